package template

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"sigcon/codec"
	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/catalog"
	"sigcon/codec/internal/table"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

// builtIn is the TCAP catalogue, of which a definition changes as little as it can.
type builtIn struct {
	types              []asn1.Definition
	operations, errors []asn1.Object
}

var catalogue = sync.OnceValues(func() (*builtIn, error) {
	var files []*asn1.File
	for name, text := range catalog.ASN1() {
		file, err := asn1.Parse(name, text)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	schema, err := asn1.Resolve(files, nil)
	if err != nil {
		return nil, err
	}
	b := &builtIn{types: schema.Definitions}
	for _, d := range b.types {
		if d.Module == "TCAP" && d.Name == "Component" {
			b.operations, b.errors = objectsAt(d.Type, "invoke", "opcode"), objectsAt(d.Type, "returnError", "errorCode")
		}
	}
	return b, nil
})

func objectsAt(t *asn1.Type, path ...string) []asn1.Object {
	for _, name := range path {
		t = t.Members[slices.IndexFunc(t.Members, func(m *asn1.Member) bool { return m.Name == name })].Type
	}
	return t.Table.Set.Objects()
}

func (b *builtIn) objectsFor(c *context) []asn1.Object {
	if c.root.tag == errorTag {
		return b.errors
	}
	return b.operations
}

// codeOf is an object's local code.
func codeOf(o *asn1.Object) string {
	for _, field := range []string{"&operationCode", "&errorCode"} {
		if v, ok := o.Value(field); ok && len(v.Parts) == 1 && v.Parts[0].Member == "local" {
			return strconv.FormatInt(v.Parts[0].Number, 10)
		}
	}
	return ""
}

// find returns the object that fits in a context's part, else in its family; with no part, in any.
func (b *builtIn) find(c *context, part string, fits func(*asn1.Object) bool) *asn1.Object {
	objects := b.objectsFor(c)
	for _, wanted := range []string{part, asn1.Family(part)} {
		for i := range objects {
			if o := &objects[i]; (o.Part == wanted || part == "") && fits(o) {
				return o
			}
		}
	}
	return nil
}

// recognize completes the operation from the names and comments above a context.
func (c *context) recognize() error {
	if c.isDialogue() || c.root.tag == rejectTag {
		c.operation = operation{}
		return nil
	}
	b, err := catalogue()
	if err != nil {
		return err
	}
	c.part = cmp.Or(c.part, c.hintedPart())
	name := cmp.Or(c.name, c.hintedName())
	if c.code == "" {
		if o := b.find(c, c.part, func(o *asn1.Object) bool { return table.KeyOf(o.Name) == table.KeyOf(name) }); o != nil {
			c.operation = operation{o.Name, cmp.Or(c.part, o.Part), codeOf(o)}
		}
		return nil
	}
	if o := b.find(c, c.part, func(o *asn1.Object) bool { return codeOf(o) == c.code }); o != nil && c.part != "" {
		c.name = cmp.Or(c.name, o.Name)
	} else if label, _ := c.label(); c.name == "" && namePattern().MatchString(label) {
		c.name = identifier(label)
	}
	return nil
}

// unknown is the error for a context with no code.
func (c *context) unknown() error {
	const remedy = "put a line such as `//Operation: name=myOperation part=map code=200` above the rows, or give `sigcon template optimize` --code"
	var known []string
	if b, err := catalogue(); err == nil {
		for _, o := range b.objectsFor(c) {
			known = append(known, o.Name)
		}
	}
	if name := cmp.Or(c.name, c.hintedName()); name != "" {
		if near := names.Nearest(name, known); near != "" {
			return fmt.Errorf("no operation is called %s; did you mean %s? Correct it, or %s", name, near, remedy)
		}
	}
	return errors.New("nothing says which operation this is: " + remedy)
}

// values are the rows of the argument, result or parameter (Q.773 3.2); merged
// samples may have several. ok is false if the context has no code to go by.
func (c *context) values() (rows []*node, ok bool) {
	rows = c.root.children
	switch c.root.tag {
	case resultTag, partialResultTag:
		if len(rows) < 2 {
			return nil, false
		}
		rows = rows[1].children
		return rows[min(1, len(rows)):], true
	case invokeTag, errorTag:
		if rows = rows[min(1, len(rows)):]; len(rows) > 1 && rows[0].tag == linkedIDTag {
			rows = rows[1:]
		}
		return rows[min(1, len(rows)):], true
	}
	return nil, false
}

// ASN1 writes the operations' definitions as modules, which codec.Defs.Load takes.
func (s *Samples) ASN1() (string, error) {
	text, _, err := s.modules()
	return text, err
}

func (s *Samples) modules() (text string, operations []string, err error) {
	list, err := s.merged()
	if err != nil {
		return "", nil, err
	}
	var modules []string
	for _, c := range list {
		if _, ok := c.values(); !ok {
			continue
		}
		if c.code == "" {
			return "", nil, textfile.Errorf(c.file, c.line, 0, "%w", c.unknown())
		}
		c.name = cmp.Or(c.name, "operation"+strings.ReplaceAll("-"+strings.TrimPrefix(c.code, "-"), ".", "-"))
		module, err := c.module()
		if err != nil {
			return "", nil, err
		}
		if modules = append(modules, module); !slices.Contains(operations, c.name) {
			operations = append(operations, c.name)
		}
	}
	if modules == nil {
		return "", nil, textfile.Errorf(list[0].file, 0, 0, "there is no context of an invoke, a result or an error to learn from")
	}
	return strings.Join(modules, "\n"), operations, nil
}

// module is named after what it defines, so that a later definition replaces it.
func (c *context) module() (string, error) {
	b, err := catalogue()
	if err != nil {
		return "", err
	}
	class, set, keyword, field := "OPERATION", "Operations", "ARGUMENT", "&ArgumentType"
	switch c.root.tag {
	case resultTag, partialResultTag:
		keyword, field = "RESULT", "&ResultType"
	case errorTag:
		class, set, keyword, field = "ERROR", "Errors", "PARAMETER", "&ParameterType"
	}
	part := cmp.Or(c.part, "map")
	known := b.find(c, part, func(o *asn1.Object) bool { return codeOf(o) == c.code })
	var base *asn1.Type
	optional := true
	if part = asn1.Family(part); known != nil {
		if base, err = known.Type(field); err != nil {
			return "", err
		}
		if part = known.Part; base != nil {
			v, _ := known.Value("&argumentOptional")
			optional = v.Number != 0
		}
	}
	d := describer{builtIn: b, part: part, renamed: map[string]string{}}
	rows, _ := c.values()
	value := d.value(base, rows)
	if value != "" {
		if value = "\n  " + keyword + " " + strings.ReplaceAll(value, "\n", "\n  "); optional && keyword == "ARGUMENT" {
			value += " OPTIONAL TRUE"
		}
	}
	code := "local:" + c.code
	if strings.Contains(c.code, ".") {
		code = "global:{" + strings.ReplaceAll(c.code, ".", " ") + "}"
	}
	name := strings.NewReplacer(".", "-", "--", "-minus").Replace(fmt.Sprintf("Learned-%s-%s-%s", part, strings.ToLower(keyword), c.code))
	return fmt.Sprintf("%s DEFINITIONS IMPLICIT TAGS ::= BEGIN\nIMPORTS %s FROM Remote-Operations;\n%s-%s %[2]s ::= { {\n  NAME %[5]q%s\n  CODE %s } }\nEND\n",
		name, class, strings.ToUpper(part), set, c.name, value, code), d.err
}

func learn(defs *codec.Defs, file, text string) ([]string, error) {
	s := Samples{Defs: defs}
	if err := s.AddText(file, text); err != nil {
		return nil, err
	}
	modules, operations, err := s.modules()
	if err != nil {
		return nil, err
	}
	if err := defs.Load(file+".asn", modules); err != nil {
		return nil, textfile.Errorf(file, 0, 0, "its ASN.1, which `sigcon template optimize --asn1` prints, is refused: %w", err)
	}
	return operations, nil
}
