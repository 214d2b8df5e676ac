// Package console is the sigcon program: its command line, its command
// interpreter, the plain shell and the panes.
package console

import "sigcon/console/internal/cli"

// Main runs sigcon with the arguments after the program's name, on the
// process's standard streams, and returns the exit code.
func Main(args []string) int { return cli.Main(args) }
