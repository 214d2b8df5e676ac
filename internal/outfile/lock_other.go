//go:build !unix

package outfile

import "os"

// lock has nothing to do on Windows, where an open file cannot be replaced.
func lock(*os.File, bool) bool { return true }
