package catalog

import (
	"fmt"
	"path"
	"testing"

	"sigcon/codec/internal/mdf"
	"sigcon/codec/internal/table"
)

func TestSyntax(t *testing.T) {
	var importer table.Importer
	importer = func(name string) (*table.Module, error) {
		text, ok := Read(name + ".mdf")
		if !ok {
			return nil, fmt.Errorf("no file %s.mdf", name)
		}
		return mdf.Compile(name+".mdf", text, importer)
	}
	for _, file := range Files() {
		if path.Ext(file) == ".mdf" {
			if _, err := importer(mdf.Stem(file)); err != nil {
				t.Error(err)
			}
		}
	}
}
