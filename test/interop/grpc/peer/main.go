// A grpc-go server or client of grpc.testing.TestService. Either runs until its standard input ends.
//
//	serve [-unix PATH]       prints its address
//	call -target TARGET ...  prints "ready" after its first reply, and at the end how its calls ended, as JSON
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/encoding/gzip"
	pb "google.golang.org/grpc/interop/grpc_testing"
	"google.golang.org/grpc/metadata"
)

var (
	unixPath = flag.String("unix", "", "the socket to serve on, in place of a free loopback port")
	target   = flag.String("target", "", "the server to call")
	caFile   = flag.String("ca", "", "call over TLS, trusting this authority")
	compress = flag.Bool("gzip", false, "compress the requests")
	size     = flag.Int("size", 0, "the bytes in each request")
	reply    = flag.Int("reply", 0, "the bytes to ask for in each response")
	callers  = flag.Int("callers", 1, "the calls in flight")
	most     = flag.Int("calls", 10_000, "the most calls that each caller makes")
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func zeros(count int) *pb.Payload {
	return &pb.Payload{Body: make([]byte, count)}
}

type service struct {
	pb.UnimplementedTestServiceServer
}

// UnaryCall first sleeps for the metadata's sleep-ms, heedless of its deadline.
func (service) UnaryCall(ctx context.Context, request *pb.SimpleRequest) (*pb.SimpleResponse, error) {
	for _, text := range metadata.ValueFromIncomingContext(ctx, "sleep-ms") {
		time.Sleep(time.Duration(must(strconv.Atoi(text))) * time.Millisecond)
	}
	return &pb.SimpleResponse{Payload: zeros(int(request.ResponseSize))}, nil
}

func (service) StreamingInputCall(stream pb.TestService_StreamingInputCallServer) error {
	total := 0
	for {
		request, err := stream.Recv()
		if err == io.EOF {
			return stream.SendAndClose(&pb.StreamingInputCallResponse{AggregatedPayloadSize: int32(total)})
		}
		if err != nil {
			return err
		}
		total += len(request.GetPayload().GetBody())
	}
}

func (service) StreamingOutputCall(request *pb.StreamingOutputCallRequest, stream pb.TestService_StreamingOutputCallServer) error {
	for _, wanted := range request.ResponseParameters {
		time.Sleep(time.Duration(wanted.IntervalUs) * time.Microsecond)
		if err := stream.Send(&pb.StreamingOutputCallResponse{Payload: zeros(int(wanted.Size))}); err != nil {
			return err
		}
	}
	return nil
}

func serve() {
	network, address := "tcp", "127.0.0.1:0"
	if *unixPath != "" {
		network, address = "unix", *unixPath
	}
	listener := must(net.Listen(network, address))
	server := grpc.NewServer()
	pb.RegisterTestServiceServer(server, service{})
	go server.Serve(listener)
	fmt.Println(listener.Addr())
	io.Copy(io.Discard, os.Stdin)
	server.Stop()
}

func dial() pb.TestServiceClient {
	security := insecure.NewCredentials()
	if *caFile != "" {
		security = must(credentials.NewClientTLSFromFile(*caFile, ""))
	}
	options := []grpc.DialOption{grpc.WithTransportCredentials(security)}
	if *compress {
		options = append(options, grpc.WithDefaultCallOptions(grpc.UseCompressor(gzip.Name)))
	}
	return pb.NewTestServiceClient(must(grpc.NewClient(*target, options...)))
}

func outcomeOfCall(client pb.TestServiceClient) string {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	response, err := client.UnaryCall(ctx, &pb.SimpleRequest{Payload: zeros(*size), ResponseSize: int32(*reply)})
	if err != nil {
		return err.Error()
	}
	if len(response.GetPayload().GetBody()) != *reply {
		return "a reply of the wrong size"
	}
	return "ok"
}

func call() {
	client := dial()
	outcomes := map[string]int{}
	var lock sync.Mutex
	var first sync.Once
	var stopping atomic.Bool
	var running sync.WaitGroup
	for range *callers {
		running.Go(func() {
			for made := 0; made == 0 || made < *most && !stopping.Load(); made++ {
				outcome := outcomeOfCall(client)
				first.Do(func() { fmt.Println("ready") })
				lock.Lock()
				outcomes[outcome]++
				lock.Unlock()
			}
		})
	}
	io.Copy(io.Discard, os.Stdin)
	stopping.Store(true)
	running.Wait()
	json.NewEncoder(os.Stdout).Encode(outcomes)
}

func main() {
	flag.CommandLine.Parse(os.Args[2:])
	map[string]func(){"serve": serve, "call": call}[os.Args[1]]()
}
