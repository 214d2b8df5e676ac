// Package catalog holds the built-in descriptions and the Go coders they call.
package catalog

import (
	"embed"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

//go:embed *.mdf
var files embed.FS

// Read returns the text of a description file, such as "l3.mm.mdf".
func Read(file string) (string, bool) { return read(files, file) }

func read(from embed.FS, file string) (string, bool) {
	data, err := from.ReadFile(file)
	return unsafe.String(unsafe.SliceData(data), len(data)), err == nil // data is our own copy, and a second one costs start-up time
}

// Files lists the description files, sorted. Callers share the list.
var Files = sync.OnceValue(func() (list []string) {
	entries, _ := files.ReadDir(".") // the root of an embedded tree is always there
	for _, entry := range entries {
		list = append(list, entry.Name())
	}
	return list
})

// LayerOf returns the layer that a file belongs to, or "" for a file that is
// only imported.
func LayerOf(file string) string {
	layer, _, _ := strings.Cut(file, ".")
	if layer == "common" {
		return ""
	}
	return layer
}

// Layers lists the layers that have files.
func Layers() []string {
	list := slices.Clone(ASN1Layers)
	for _, file := range Files() {
		if layer := LayerOf(file); layer != "" && !slices.Contains(list, layer) {
			list = append(list, layer)
		}
	}
	return list
}
