package names

import "testing"

func TestPick(t *testing.T) {
	known := []string{"send", "set", "show", "Reinitialize", "run", "r"}
	for typed, want := range map[string]string{
		"SET":  "set",
		"r":    "r",
		"rei":  "Reinitialize",
		"se":   `command "se" is ambiguous: it could be send or set`,
		"shwo": `unknown command "shwo"; did you mean show?`,
		"x":    `unknown command "x"; expected send, set, show, Reinitialize, run or r`,
	} {
		var got string
		if i, err := Pick("command", typed, known); err != nil {
			got = err.Error()
		} else {
			got = known[i]
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", typed, got, want)
		}
	}
}
