package codec

import (
	"sigcon/codec/internal/table"
	"sigcon/internal/textfile"
)

// asn1State is what a Defs remembers about its ASN.1 files. Load copies it, so
// that a failed load changes nothing.
type asn1State struct{}

// compile reads a user's .asn, .asn1 or .xml file. Each module that it returns
// replaces a loaded one of the same name.
func (s *asn1State) compile(file, text string, importer table.Importer) ([]*table.Module, error) {
	m, err := compileBuiltinASN1(file, text, importer)
	return []*table.Module{m}, err
}

func compileBuiltinASN1(file, _ string, _ table.Importer) (*table.Module, error) {
	return nil, textfile.Errorf(file, 0, 0, "this build has no ASN.1 compiler")
}
