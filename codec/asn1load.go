package codec

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/catalog"
	"sigcon/codec/internal/mdf"
	"sigcon/codec/internal/table"
)

// The built-in ASN.1 is read once a process: as far as PDUs need it, or whole
// if a user's file builds on it.
var (
	builtinFiles = sync.OnceValues(func() (files []*asn1.File, err error) {
		for name, text := range catalog.ASN1() {
			file, err := asn1.Parse(name, text)
			if err != nil {
				return nil, err
			}
			files = append(files, file)
		}
		return files, nil
	})
	builtinRoots = sync.OnceValues(func() (*asn1.Tables, error) {
		schema, err := asn1.ResolveLazily("TCAP", catalog.ASN1Module)
		if err != nil {
			return nil, err
		}
		return asn1.NewTables(schema, nil, nil), nil
	})
	builtinTyped sync.Map // of *tables, by layer
)

// asn1State is what a Defs remembers about its ASN.1 files. Load copies it, so
// that a failed load changes nothing.
type asn1State struct {
	files  []asn1File
	coders map[string]table.Coder // by target
}

// asn1File holds modules, or directives for modules.
type asn1File struct {
	name    string
	modules *asn1.File
	config  *asn1.Config
}

// compile reads a user's .asn, .asn1 or .xml file, and returns the tables of all
// ASN.1 files anew, since it may have changed any of them.
func (s *asn1State) compile(name, text string) (_ []*table.Module, err error) {
	file := asn1File{name: name}
	if strings.EqualFold(filepath.Ext(name), ".xml") {
		file.config, err = asn1.ParseConfig(name, text)
	} else {
		file.modules, err = asn1.Parse(name, text)
	}
	if err != nil {
		return nil, err
	}
	s.files = append(slices.DeleteFunc(slices.Clone(s.files), func(old asn1File) bool { return old.name == name }), file)
	return s.link()
}

func (s *asn1State) link() ([]*table.Module, error) {
	var files []*asn1.File
	var configs []*asn1.Config
	var own, defined, needed []string
	for _, f := range s.files {
		if f.config != nil {
			configs, needed = append(configs, f.config), append(needed, f.config.Modules()...)
			continue
		}
		files, own = append(files, f.modules), append(own, f.name)
		defined, needed = append(defined, f.modules.Modules()...), append(needed, f.modules.Imports()...)
	}
	if slices.ContainsFunc(needed, func(name string) bool { return !slices.Contains(defined, name) }) {
		builtIn, err := builtinFiles()
		if err != nil {
			return nil, err
		}
		files = slices.Concat(builtIn, files)
	}
	for _, target := range slices.Sorted(maps.Keys(s.coders)) {
		configs = append(configs, asn1.CoderConfig(target))
	}
	schema, err := asn1.Resolve(files, configs)
	if err != nil {
		return nil, err
	}
	// Directives may come before their module, but not beside modules that they do not name.
	if len(schema.Waiting) > 0 && len(own) > 0 && s.files[len(s.files)-1].config != nil {
		return nil, schema.Waiting[0]
	}
	compiled := asn1.NewTables(schema, own, s.coders)
	list := []*table.Module{{Name: "(asn.1)", Roots: compiled}}
	for _, name := range own {
		m, err := compiled.Module(name, mdf.Stem(name))
		if err == nil {
			err = joinLayer3(m, compiled)
		}
		if err != nil {
			return nil, err
		}
		list = append(list, m)
	}
	for _, layer := range compiled.Declared() {
		if _, _, err := compiled.Root(layer); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// joinLayer3 adds to the layer l3 the messages of a standard PDU that it lacks,
// so that the stacks can send and trace them. Its own stay, as the stacks need them.
func joinLayer3(m *table.Module, compiled *asn1.Tables) error {
	const layer = "l3"
	described, err := compiled.Standard(m.File, layer)
	if err != nil || described.Messages == nil {
		return err
	}
	l3, err := builtin.layer(layer)
	if err != nil {
		return err
	}
	for _, desc := range described.Protocols {
		first := newProtocol(*desc).first
		i := slices.IndexFunc(l3.protocols, func(p *protocol) bool { return first&p.mask == p.first })
		if i < 0 && l3.protocolIndex(desc.Name) >= 0 {
			continue
		}
		if i < 0 {
			m.Protocols = append(m.Protocols, desc)
		}
		for _, message := range described.Messages {
			if message.Protocol != desc.Name || l3.byName[table.KeyOf(message.Name)] != nil || i >= 0 && l3.protocols[i].byID[message.ID] != nil {
				continue
			}
			own := *message
			if i >= 0 {
				own.Protocol = l3.protocols[i].Name
			}
			m.Messages = append(m.Messages, &own)
		}
	}
	return nil
}

// typedLayer links a layer that ASN.1 describes, or returns nil.
func (ms modules) typedLayer(name string) (*tables, error) {
	typeName, _, _ := strings.Cut(strings.TrimPrefix(name, defsPrefix), "/")
	for _, m := range slices.Backward(ms) {
		if m.Roots == nil {
			if strings.HasPrefix(name, defsPrefix) && m.Defs[table.KeyOf(typeName)] != nil {
				return nil, nil // a later MDF file has the name
			}
			continue
		}
		if t, err := linkASN1(name, m.Roots); t != nil || err != nil {
			return t, err
		}
		break
	}
	if !slices.ContainsFunc(catalog.ASN1Layers, func(layer string) bool { return table.KeyOf(layer) == table.KeyOf(name) }) {
		return nil, nil
	}
	if t, done := builtinTyped.Load(name); done {
		return t.(*tables), nil
	}
	roots, err := builtinRoots()
	if err != nil {
		return nil, err
	}
	t, err := linkASN1(name, roots)
	if err == nil {
		builtinTyped.Store(name, t)
	}
	return t, err
}

func linkASN1(name string, roots table.Roots) (*tables, error) {
	switch root, m, err := roots.Root(name); {
	case err != nil || root == nil && m == nil:
		return nil, err
	case m != nil:
		return link(name, []*table.Module{m})
	default:
		return linkRoot(name, root), nil
	}
}

// Coder turns bits that ASN.1 cannot describe into text, and back. Its methods
// may be called concurrently.
type Coder interface {
	// Decode reads one value from the start of data, of which so many bits
	// remain in the enclosing length. It returns the text and the bits that it
	// used. An error becomes a fault of the field.
	Decode(data []byte, bits int) (text string, used int, err error)
	// Encode is the reverse. The empty text asks for a default.
	Encode(text string) (data []byte, bits int, err error)
}

// SetCoder has a coder read and write a loaded ASN.1 type, "Module.Type", or
// one of its elements, "Module.Type.element". Tags and lengths round the value
// stay the codec's work. After an error nothing has changed.
func (d *Defs) SetCoder(target string, c Coder) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	state := d.asn1
	state.coders = map[string]table.Coder{target: userCoder{c}}
	for other, coder := range d.asn1.coders {
		state.coders[other] = cmp.Or(state.coders[other], coder)
	}
	added, err := state.link()
	if err == nil {
		err = d.install("", added)
	}
	if err == nil {
		d.asn1 = state
	}
	return err
}

type userCoder struct{ coder Coder }

func (userCoder) Examples() []string { return nil }

func (c userCoder) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	var rest table.Writer
	rest.Copy(*in)
	text, used, err := c.coder.Decode(rest.Data, in.Left())
	in.Pos += used
	return append(dst, text...), err
}

func (c userCoder) Encode(out *table.Writer, text string, _ table.Env) error {
	data, bits, err := c.coder.Encode(text)
	out.Copy(table.Reader{Data: data, End: min(max(bits, 0), 8*len(data))})
	return err
}
