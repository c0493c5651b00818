// grpc-go with its default options, as a server or a client. It takes commands as commands.ts does.
package main

import (
	"context"
	"encoding/json"
	"log"
	"net"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// grpckit's default. grpc-go's own is 4 MiB.
const maxMessageSize = 16 << 20

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// unary does what protoc-gen-go-grpc writes for a method.
func unary[Message any](name string, answer func(*Message) *Message) grpc.MethodDesc {
	handler := func(_ any, _ context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
		request := new(Message)
		if err := decode(request); err != nil {
			return nil, err
		}
		return answer(request), nil
	}
	return grpc.MethodDesc{MethodName: name, Handler: handler}
}

func echo[Message any](request *Message) *Message { return request }

func down(_ any, stream grpc.ServerStream) error {
	request := new(Ping)
	err := stream.RecvMsg(request)
	for sent := 0; sent < 100_000 && err == nil; sent++ {
		err = stream.SendMsg(request)
	}
	return err
}

func transfer(request *Blob) *Blob { return &Blob{Data: make([]byte, request.ReplySize)} }

func listen() int {
	server := grpc.NewServer(grpc.MaxRecvMsgSize(maxMessageSize))
	server.RegisterService(&grpc.ServiceDesc{
		ServiceName: "bench.Bench",
		Methods:     []grpc.MethodDesc{unary("Small", echo[Ping]), unary("Medium", echo[Order])},
		Streams:     []grpc.StreamDesc{{StreamName: "Down", Handler: down, ServerStreams: true}},
	}, nil)
	server.RegisterService(&grpc.ServiceDesc{
		ServiceName: "bench.Blobs",
		Methods:     []grpc.MethodDesc{unary("Large", echo[Blob]), unary("Transfer", transfer)},
	}, nil)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go server.Serve(listener)
	return listener.Addr().(*net.TCPAddr).Port
}

// timedTransfer gives the milliseconds of one call.
func timedTransfer(connection *grpc.ClientConn, up int, down int) float64 {
	request, reply := &Blob{Data: make([]byte, up), ReplySize: int32(down)}, new(Blob)
	started := time.Now()
	err := connection.Invoke(context.Background(), "/bench.Blobs/Transfer", request, reply, grpc.MaxCallRecvMsgSize(maxMessageSize))
	if err != nil || len(reply.Data) != down {
		log.Fatalf("wrong result: %d bytes, %v", len(reply.Data), err)
	}
	return time.Since(started).Seconds() * 1000
}

func main() {
	var connection *grpc.ClientConn
	if port := os.Args[1]; port != "" {
		connection = must(grpc.NewClient("127.0.0.1:"+port, grpc.WithTransportCredentials(insecure.NewCredentials())))
	}
	commands, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for command := []any{}; commands.Decode(&command) == nil; {
		switch command[0] {
		case "listen":
			answers.Encode(listen())
		case "transfer":
			answers.Encode(timedTransfer(connection, int(command[1].(float64)), int(command[2].(float64))))
		default:
			log.Fatalf("there is no command %q", command[0])
		}
	}
}
