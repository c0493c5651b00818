// Loads each subpath that is named, both ways.
async function main() {
  for (const name of process.argv.slice(2)) {
    require(name);
    await import(name);
    console.log(name);
  }
}

main();
