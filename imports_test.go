package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// mayImport is the table of docs/architecture.md. Every folder may also import
// itself and internal.
var mayImport = map[string][]string{
	"main.go":  {"console"},
	"console":  {"macros", "sessions", "msgedit", "stack", "trace", "codec"},
	"macros":   nil,
	"sessions": {"trace", "codec"},
	"msgedit":  {"codec"},
	"stack":    {"trace", "codec"},
	"trace":    {"codec"},
	"codec":    nil,
	"internal": {"trace", "codec"},
}

func TestImportsFollowTheLayout(t *testing.T) {
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		folder, _, _ := strings.Cut(filepath.ToSlash(path), "/")
		allowed, known := mayImport[folder]
		if !known {
			t.Errorf("%s is in no folder of the layout", path)
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "sigcon/")
			target, below, _ := strings.Cut(imported, "/")
			if ours && target != folder && target != "internal" && !slices.Contains(allowed, target) {
				t.Errorf("%s may not import %s", path, imported)
			}
			if ours && filepath.Dir(path) == "stack" && target == "stack" && below != "internal/link" {
				t.Errorf("the kernel knows no protocol, but %s imports %s", path, imported)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
