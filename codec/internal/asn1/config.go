package asn1

import (
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"sigcon/internal/names"
)

// Config is an XML file of directives for modules that their user cannot edit.
type Config struct {
	targets []target
	urgent  bool // its modules must be loaded already
}

// target is a module, a production in it, or an element in that, by its path.
type target struct {
	Place
	path       []string
	directives []directive
}

// ParseConfig reads an <asn1config> file.
func ParseConfig(file, text string) (*Config, error) {
	r := configReader{file: file, Decoder: xml.NewDecoder(strings.NewReader(plain(text)))}
	r.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil } // it is UTF-8 by now
	root, err := r.child()
	if err != nil {
		return nil, err
	}
	if root == nil || !strings.EqualFold(root.Name.Local, "asn1config") {
		return nil, r.place().Errorf("expected <asn1config>")
	}
	if err := r.level(nil); err != nil {
		return nil, err
	}
	if more, err := r.child(); err != nil || more != nil {
		return nil, r.place().Errorf("nothing may follow </asn1config>")
	}
	return &r.config, nil
}

// Modules lists the modules that the file names.
func (c *Config) Modules() (list []string) {
	for _, t := range c.targets {
		list = append(list, t.path[0])
	}
	return list
}

// CoderConfig gives "Module.Type" or "Module.Type.element" the coder of that name.
func CoderConfig(name string) *Config {
	at := Place{File: "the coder for " + name}
	use := directive{Place: at, name: "coder", attrs: []xml.Attr{{Name: xml.Name{Local: "name"}, Value: name}}}
	return &Config{targets: []target{{at, strings.Split(name, "."), []directive{use}}}, urgent: true}
}

type configReader struct {
	*xml.Decoder
	file   string
	config Config
}

func (r *configReader) place() Place {
	line, _ := r.InputPos()
	return Place{r.file, line}
}

// child returns the next element at this level, or nil at the level's end.
func (r *configReader) child() (*xml.StartElement, error) {
	for {
		next, err := r.Token()
		if errors.Is(err, io.EOF) {
			return nil, nil
		}
		if err != nil {
			return nil, r.place().Errorf("this XML is not well formed: %s", xmlCause(err))
		}
		switch next := next.(type) {
		case xml.StartElement:
			return &next, nil
		case xml.EndElement:
			return nil, nil
		}
	}
}

func (r *configReader) level(path []string) error {
	here := target{Place: r.place(), path: path}
	if len(path) > MaxNesting {
		return here.Errorf("this nests more than %d deep", MaxNesting)
	}
	first := len(r.config.targets) // the outer name is looked up first
	inner := []string{"module", "production", "element"}[min(len(path), 2)]
	for {
		element, err := r.child()
		switch {
		case err != nil:
			return err
		case element == nil:
			if path != nil {
				r.config.targets = slices.Insert(r.config.targets, first, here)
			}
			return nil
		case strings.EqualFold(element.Name.Local, inner):
			name := directive{attrs: element.Attr}.attr("name")
			if name == "" {
				return r.place().Errorf("<%s> needs the attribute name", inner)
			}
			err = r.level(slices.Concat(path, strings.Split(name, ".")))
		case path == nil:
			err = r.place().Errorf("expected <module>, found <%s>", element.Name.Local)
		default:
			err = r.directive(&here, element)
		}
		if err != nil {
			return err
		}
	}
}

func (r *configReader) directive(to *target, element *xml.StartElement) error {
	d, err := newDirective(r.place(), *element)
	if err != nil {
		return err
	}
	if err := r.DecodeElement(&d.text, element); err != nil {
		return r.place().Errorf("this XML is not well formed: %s", xmlCause(err))
	}
	d.text = strings.TrimSpace(d.text)
	to.directives = append(to.directives, d)
	return new(Directives).apply(d)
}

// configure hands a file's directives to what they name. Those for a module
// that is not loaded wait, so that the two files may come in either order.
func (r *resolver) configure(c *Config) error {
	for _, t := range c.targets {
		m := r.moduleNamed(t.path[0])
		if m == nil {
			err := t.Errorf("%w", names.Unknown("module", t.path[0], r.moduleNames()))
			if r.waiting = append(r.waiting, err); c.urgent {
				return err
			}
			continue
		}
		own := &m.directives
		if len(t.path) > 1 {
			a := m.byName[t.path[1]]
			if a == nil {
				return t.Errorf("%w", names.Unknown("production", t.path[1], slices.Sorted(maps.Keys(m.byName))))
			}
			own = &a.directives
			node := a.typ
			for _, name := range t.path[2:] {
				member, err := node.member(name)
				if err != nil {
					return t.Errorf("%w", err)
				}
				own, node = &member.directives, member.typ
			}
		}
		r.configured[own] = append(r.configured[own], t.directives...)
		r.inModule[m] = append(r.inModule[m], t.directives...)
	}
	return nil
}

func (t *typeNode) member(name string) (*memberNode, error) {
	for t != nil && (t.inner != nil || t.kind == List && t.members[0].name != name) {
		if t.inner != nil {
			t = t.inner
		} else {
			t = t.members[0].typ
		}
	}
	var known []string
	if t != nil {
		for _, m := range t.members {
			if m.name == name {
				return m, nil
			}
			known = append(known, m.name)
		}
	}
	return nil, names.Unknown("element", name, known)
}
