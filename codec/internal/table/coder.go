package table

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// Coder turns bits that tables cannot describe into text, and back. It need
// not be exact: the codec keeps bits that Encode would not give back.
type Coder interface {
	// Decode reads a value from in, which ends where the enclosing length does,
	// and appends its text to dst. It should not allocate. An error is a fault.
	Decode(dst []byte, in *Reader, env Env) ([]byte, error)
	// Encode writes the value. The empty text asks for a default.
	Encode(out *Writer, text string, env Env) error
	// Examples are legal texts, for random messages.
	Examples() []string
}

// Env is a coder's view of the numbers that came before it.
type Env interface {
	// Get returns the nearest earlier field of this name.
	Get(name string) (uint64, bool)
	// Set corrects such a field while encoding, unless the user gave its value.
	Set(name string, v uint64)
}

// Meaning appends the words for a number, such as "-63 dBm".
type Meaning func(dst []byte, v uint64) []byte

// Registry holds Go code that descriptions call by name, in any letter case.
type Registry[T any] struct {
	mu     sync.RWMutex
	byName map[string]T
}

// The registries behind CODER(name) and MEANING(name).
var (
	Coders   Registry[Coder]
	Meanings Registry[Meaning]
)

// RegisterCoder makes CODER(name) work. Call it from an init function.
func RegisterCoder(name string, c Coder) { Coders.add(name, c) }

// RegisterMeaning makes MEANING(name) work. Call it from an init function.
func RegisterMeaning(name string, m Meaning) { Meanings.add(name, m) }

func (r *Registry[T]) add(name string, v T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byName == nil {
		r.byName = map[string]T{}
	}
	r.byName[strings.ToLower(name)] = v
}

// Find returns what was registered under a name.
func (r *Registry[T]) Find(name string) (T, bool) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	v, ok := r.byName[strings.ToLower(name)]
	return v, ok
}

// Names lists the registered names.
func (r *Registry[T]) Names() []string {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.Sorted(maps.Keys(r.byName))
}
