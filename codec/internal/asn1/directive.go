package asn1

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/names"
)

// Encoding is a set of encoding rules.
type Encoding uint8

// The encodings; the zero value is none.
const (
	L3 Encoding = iota + 1
	UPER
	BER
)

var encodingNames = []string{"", "l3", "uper", "ber"}

func (e Encoding) String() string { return encodingNames[e] }

// ParseEncoding reads l3, uper or ber.
func ParseEncoding(name string) (Encoding, error) {
	if i := names.Index(encodingNames, name); i > 0 {
		return Encoding(i), nil
	}
	return 0, names.Unknown("encoding", name, encodingNames[1:])
}

// IEI is the identifier of a non-imperative IE (24.007 11.2.1).
type IEI struct {
	Format string // "t", "tv" or "tlv"; "" without an IEI
	Value  uint8
	Half   bool // type 1: Value is the upper half of the octet
	Length int  // of a tv's value in octets; 0 if not given
}

// ExtList is a list that a bit ends, before its last item or after it.
type ExtList struct {
	Post bool
	End  uint8
}

// Directives are what comments and XML files say about a type or an element.
type Directives struct {
	Encoding   Encoding
	Layer      string // the type is a layer of this name
	TBCD       bool
	OddElem    string // the flag that says whether the digits' count is odd
	PLMN       bool   // the MCC/MNC pair
	Inline     bool
	Main       bool   // the component's value stands for its SEQUENCE
	Varies     bool   // the value differs from run to run by nature
	ExtBit     string // end3GExtElem: the path of the bit that announces the element
	LengthElem string // is3GVarLenList
	ExtList    *ExtList
	IEI        IEI
	Coder      string // a coder registered from Go
	Holds      *Type  // the structure of an OCTET STRING's contents, in layer 3 coding
	Carries    string // the layer of an OCTET STRING's contents
	Direction  string // in which they are read
	ReversedBy string // a field whose presence turns that direction round
	Part       string // the application part of a set's objects, or that a layer assumes
	Initially  string // the value, as typed, that a new message has
	Messages   bool   // an alternative gives one message for each object of its table
	Suffix     string // of their names
	Message    *Membership
}

// Membership makes a type a message of a protocol that is described elsewhere.
type Membership struct {
	Layer, Protocol, Direction string
	ID                         uint64
}

// directive is one directive as written.
type directive struct {
	Place
	name  string
	attrs []xml.Attr
	text  string
}

// directiveAttributes lists each directive's attributes.
var directiveAttributes = map[string][]string{
	"isTBCDString": {"oddElem"}, "isMCCMNC": nil, "inline": nil, "main": nil, "varies": nil, "encoding": nil,
	"end3GExtElem": {"name"}, "is3GVarLenList": {"lengthElem"}, "is3GExtList": {"pre-eol", "post-eol"},
	"iei": {"format", "length"}, "coder": {"name"}, "holds": {"type"}, "carries": {"layer", "direction", "reversedBy"},
	"layer": {"name"}, "part": {"name"}, "initially": nil, "messages": {"suffix"},
	"message": {"layer", "protocol", "id", "direction"},
}

// cSnippets are the directives that would insert C source.
var cSnippets = []string{"cEncFuncFname", "cDecFuncFname", "cEncSrcFname", "cDecSrcFname"}

func directiveNames() []string {
	var all []string
	for name := range directiveAttributes {
		all = append(all, name)
	}
	slices.Sort(all)
	return all
}

func knownDirective(name string) bool {
	return names.Index(directiveNames(), name) >= 0 || names.Index(cSnippets, name) >= 0
}

func (d directive) misplaced() error {
	return d.Errorf("<%s> must stand directly before the name of a module, a definition or a component", d.name)
}

func (d directive) attr(name string) string {
	for _, a := range d.attrs {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func newDirective(at Place, element xml.StartElement) (directive, error) {
	d := directive{Place: at, name: element.Name.Local, attrs: element.Attr}
	if _, exact := directiveAttributes[d.name]; !exact {
		if names.Index(cSnippets, d.name) >= 0 {
			return d, at.Errorf("<%s> inserts C, which is not supported: register a coder from Go instead", d.name)
		}
		all := directiveNames()
		i := names.Index(all, d.name)
		if i < 0 {
			return d, at.Errorf("%w", names.Unknown("directive", d.name, all))
		}
		d.name = all[i]
	}
	for _, a := range d.attrs {
		if known := directiveAttributes[d.name]; names.Index(known, a.Name.Local) < 0 {
			return d, at.Errorf("<%s>: %w", d.name, names.Unknown("attribute", a.Name.Local, known))
		}
	}
	return d, nil
}

// parseDirectives reads the directives of one comment. They need not be closed.
func parseDirectives(at Place, text string) ([]directive, error) {
	var found []directive
	decoder := xml.NewDecoder(strings.NewReader(text))
	for open := false; ; {
		next, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return found, nil
		}
		if err != nil {
			return nil, at.Errorf("this directive is not well formed: %s", xmlCause(err))
		}
		switch next := next.(type) {
		case xml.StartElement:
			d, err := newDirective(at, next)
			if err != nil {
				return nil, err
			}
			found, open = append(found, d), true
		case xml.EndElement:
			open = false
		case xml.CharData:
			if open {
				found[len(found)-1].text += strings.TrimSpace(string(next))
			}
		}
	}
}

func xmlCause(err error) string {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return syntax.Msg
	}
	return err.Error()
}

// apply records a directive, all but <holds>, which needs a module's scope.
func (to *Directives) apply(d directive) (err error) {
	need := func(attribute string) string {
		if d.attr(attribute) == "" {
			err = d.Errorf("<%s> needs the attribute %s", d.name, attribute)
		}
		return d.attr(attribute)
	}
	direction := strings.ToLower(d.attr("direction"))
	if !slices.Contains([]string{"", "ul", "dl"}, direction) {
		return d.Errorf("<%s>: the direction is ul or dl", d.name)
	}
	switch d.name {
	case "isTBCDString":
		to.TBCD, to.OddElem = true, d.attr("oddElem")
	case "isMCCMNC":
		to.PLMN = true
	case "inline":
		to.Inline = true
	case "main":
		to.Main = true
	case "varies":
		to.Varies = true
	case "end3GExtElem":
		to.ExtBit = need("name")
	case "is3GVarLenList":
		to.LengthElem = need("lengthElem")
	case "coder":
		to.Coder = need("name")
	case "layer":
		to.Layer = need("name")
	case "part":
		to.Part = need("name")
	case "initially":
		to.Initially = d.text
	case "messages":
		to.Messages, to.Suffix = true, d.attr("suffix")
	case "carries":
		to.Carries, to.Direction, to.ReversedBy = need("layer"), direction, d.attr("reversedBy")
	case "message":
		id, bad := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(d.attr("id")), "0x"), 16, 32)
		if bad != nil {
			return d.Errorf("<message> needs the attribute id: the message type in hex")
		}
		to.Message = &Membership{strings.ToLower(need("layer")), need("protocol"), direction, id}
	case "encoding":
		if to.Encoding, err = ParseEncoding(d.text); err != nil {
			return d.Errorf("%w", err)
		}
	case "is3GExtList":
		pre, post := d.attr("pre-eol"), d.attr("post-eol")
		if pre+post != "0" && pre+post != "1" {
			return d.Errorf(`<is3GExtList> needs either pre-eol or post-eol, as "0" or "1"`)
		}
		to.ExtList = &ExtList{Post: post != "", End: (pre + post)[0] - '0'}
	case "iei":
		to.IEI, err = parseIEI(d)
	}
	return err
}

func parseIEI(d directive) (IEI, error) {
	iei := IEI{Format: strings.ToLower(d.attr("format"))}
	if !slices.Contains([]string{"t", "tv", "tlv"}, iei.Format) {
		return iei, d.Errorf(`<iei> needs format="t", "tv" or "tlv"`)
	}
	digits := strings.TrimSuffix(strings.TrimPrefix(strings.ToLower(d.text), "0x"), "-")
	value, err := strconv.ParseUint(digits, 16, 8)
	if err != nil {
		return iei, d.Errorf("<iei>: expected one octet in hex, or a half such as D-, found %.20q", d.text)
	}
	iei.Value = uint8(value)
	if iei.Half = len(digits) == 1 && iei.Format == "tv"; strings.HasSuffix(d.text, "-") && !iei.Half {
		return iei, d.Errorf(`<iei>: half an octet is one digit, with format="tv"`)
	}
	if length := d.attr("length"); length != "" {
		n, err := strconv.ParseUint(length, 10, 8)
		if err != nil {
			return iei, d.Errorf("<iei>: the length is a number of octets up to 255, not %.20q", length)
		}
		iei.Length = int(n)
	}
	return iei, nil
}
