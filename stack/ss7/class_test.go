package ss7

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"sigcon/internal/testenv"
)

var (
	operationDefinition = regexp.MustCompile(`(?ms)^([a-z][\w-]*)\s*(?:\{[^}\n]*\})?\s+OPERATION\s*::=\s*\{(.*?)\bCODE\b`)
	resultClause        = regexp.MustCompile(`(?s)\bRESULT\s+([\w-]+)(.*?)(?:ERRORS|LINKED|$)`)
)

// reportIn reads how an operation's definition says that it reports success.
func reportIn(definition string) report {
	result := resultClause.FindStringSubmatch(definition)
	switch {
	case result == nil || result[1] == "FALSE":
		return noReport
	case result[1] == "TRUE" || strings.Contains(strings.ToLower(result[2]), "optional"):
		return anyResult
	}
	return filledResult
}

func TestClassesAreThoseOfTheSpecs(t *testing.T) {
	for file, part := range map[string]applicationPart{"29002.txt": "map", "24080.txt": "map", "29078.txt": "cap"} {
		text, err := os.ReadFile(testenv.Shared(t, "specs/"+file))
		if err != nil {
			t.Fatal(err)
		}
		definitions := operationDefinition.FindAllStringSubmatch(string(text), -1)
		if len(definitions) < 15 {
			t.Errorf("%s: only %d operations were found", file, len(definitions))
		}
		for _, d := range definitions {
			name, want := d[1], reportIn(d[2])
			if name == "sendEndSignal" { // the table serves version 2 too, where its result is empty
				want = anyResult
			}
			if got := part.reportOf(name); got != want {
				t.Errorf("%s: %s reports %d, want %d", file, name, got, want)
			}
		}
	}
}
