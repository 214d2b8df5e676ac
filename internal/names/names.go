// Package names matches what a user typed against the names that exist.
package names

import (
	"fmt"
	"slices"
	"strings"
)

// HasPrefix is strings.HasPrefix in any letter case.
func HasPrefix(name, prefix string) bool {
	return len(name) >= len(prefix) && strings.EqualFold(name[:len(prefix)], prefix)
}

// Index finds a name in any letter case, or returns -1.
func Index(known []string, typed string) int {
	return slices.IndexFunc(known, func(name string) bool { return strings.EqualFold(name, typed) })
}

// Pick returns the index of the name that typed equals, or else is the unique
// prefix of. kind, such as "vtask", words the error.
func Pick(kind, typed string, known []string) (int, error) {
	if i := Index(known, typed); i >= 0 {
		return i, nil
	}
	var matches []string
	for _, name := range known {
		if typed != "" && HasPrefix(name, typed) && Index(matches, name) < 0 {
			matches = append(matches, name)
		}
	}
	switch len(matches) {
	case 0:
		return -1, Unknown(kind, typed, known)
	case 1:
		return Index(known, matches[0]), nil
	}
	return -1, fmt.Errorf("%s %q is ambiguous: it could be %s", kind, typed, List(matches))
}

// Unknown is the error for a name that does not exist. It offers the nearest
// name, or the first few if none is near.
func Unknown(kind, typed string, known []string) error {
	if near := Nearest(typed, known); near != "" {
		return fmt.Errorf("unknown %s %q; did you mean %s?", kind, typed, near)
	}
	if len(known) == 0 {
		return fmt.Errorf("unknown %s %q; there are none", kind, typed)
	}
	return fmt.Errorf("unknown %s %q; expected %s", kind, typed, List(known))
}

// List words alternatives as "a, b or c", cut short if there are many.
func List(all []string) string {
	const most = 12
	switch {
	case len(all) > most:
		return fmt.Sprintf("%s or one of %d more", strings.Join(all[:most], ", "), len(all)-most)
	case len(all) > 1:
		return strings.Join(all[:len(all)-1], ", ") + " or " + all[len(all)-1]
	}
	return strings.Join(all, "")
}

// Nearest returns the known name that typed most likely meant, or "".
func Nearest(typed string, known []string) string {
	const longest = 100 // distance is quadratic
	if typed == "" || len(typed) > longest {
		return ""
	}
	typed = strings.ToLower(typed)
	best, least := "", len(typed)/3+2
	for _, name := range known {
		lower := strings.ToLower(name)
		d := distance(typed, lower)
		if len(typed) >= 3 && strings.Contains(lower, typed) || shortens(lower, typed) {
			d = min(d, 2)
		}
		if d < least && d < len(typed) {
			best, least = name, d
		}
	}
	return best
}

// shortens reports whether a name of several words is what was typed, less some words in the middle.
func shortens(name, typed string) bool {
	first, last, ok := strings.Cut(name, "_")
	return ok && len(typed) > len(name) && strings.HasPrefix(typed, first+"_") && strings.HasSuffix(typed, "_"+last)
}

// distance counts insertions, deletions, changes and swaps of neighbours.
func distance(a, b string) int {
	older, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := last[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, last[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
		older, last, row = last, row, older
	}
	return last[len(b)]
}

// Last is the last name of a dotted path, with no index.
func Last(path string) string {
	last, _, _ := strings.Cut(path[strings.LastIndexByte(path, '.')+1:], "[")
	return last
}

// Plural gives a count with its noun, as in "1 rule" and "2 rules".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
