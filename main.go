// Sigcon is a signalling tester for the keyboard.
package main

import (
	"os"

	"sigcon/console"
)

func main() { os.Exit(console.Main(os.Args[1:])) }
