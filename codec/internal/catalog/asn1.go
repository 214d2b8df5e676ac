package catalog

import (
	"embed"
	"encoding/hex"
	"fmt"
	"io/fs"
	"iter"
	"strings"

	"sigcon/codec/internal/alphabet"
	"sigcon/codec/internal/table"
)

//go:embed ss7/*.asn
var asn1Files embed.FS

// ASN1Layers are the layers that the ASN.1 files declare. They stand here so
// that nothing is parsed before one of them is used.
var ASN1Layers = []string{
	"tcap", "tcap-map", "tcap-cap", "tcap-inap", "tcap-map-v2", "tcap-cap-v2", "component", "map", "cap", "inap", "map-v2", "cap-v2",
	"facility", "ber",
}

// ASN1 yields the name and text of each ASN.1 file.
func ASN1() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		files, _ := fs.Glob(asn1Files, "ss7/*.asn") // the pattern is well formed
		for _, file := range files {
			if text, _ := read(asn1Files, file); !yield(file, text) {
				return
			}
		}
	}
}

// ASN1Module returns the file of a module, which is named after it.
func ASN1Module(name string) (file, text string, found bool) {
	file = "ss7/" + strings.ToLower(name) + ".asn"
	text, found = read(asn1Files, file)
	return file, text, found
}

func init() { table.RegisterCoder("ussd", ussd{}) }

// ussd is text in the alphabet of the data coding scheme before it, or hex if
// that scheme stands for octets (23.038 5).
type ussd struct{}

const (
	defaultAlphabet = 0x0f
	ucs2            = 0x48
)

func scheme(env table.Env) (name string, dcs byte) {
	for _, name := range [...]string{"ussd-DataCodingScheme", "dataCodingScheme"} {
		if v, ok := env.Get(name); ok {
			return name, byte(v)
		}
	}
	return "", defaultAlphabet
}

func (ussd) Examples() []string { return []string{"*#100#", "*101#42", "Balance: 5 €"} }

func (ussd) Decode(dst []byte, in *table.Reader, env table.Env) ([]byte, error) {
	_, dcs := scheme(env)
	octets := in.Octets(in.Left() / 8)
	dst, isText := alphabet.AppendUSSD(dst, dcs, octets)
	if !isText {
		dst = hex.AppendEncode(dst, octets)
	}
	return dst, nil
}

func (c ussd) Encode(out *table.Writer, text string, env table.Env) error {
	name, dcs := scheme(env)
	if alphabet.OfCBS(dcs) == alphabet.Data {
		octets, err := hex.DecodeString(text)
		if out.Octets(octets); err != nil {
			return fmt.Errorf("data coding scheme %#02x stands for octets: expected hex", dcs)
		}
		return nil
	}
	if text == "" {
		text = c.Examples()[0]
	}
	octets, err := alphabet.EncodeUSSD(dcs, text)
	if err != nil && dcs == defaultAlphabet {
		env.Set(name, ucs2)
		_, dcs = scheme(env)
		octets, err = alphabet.EncodeUSSD(dcs, text)
	}
	out.Octets(octets)
	return err
}
