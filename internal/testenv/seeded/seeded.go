// Package seeded fixes the seed of property tests, so that a run repeats.
// Import it for its effect; -rapid.seed still picks another seed.
package seeded

import (
	"flag"

	_ "pgregory.net/rapid" // declares the flag
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}
