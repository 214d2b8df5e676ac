package codec

import (
	"cmp"
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"sigcon/codec/internal/catalog"
	"sigcon/codec/internal/mdf"
	"sigcon/codec/internal/table"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

// Defs is the built-in descriptions plus those loaded into it. It is safe for
// concurrent use.
type Defs struct {
	mu      sync.RWMutex
	loaded  modules
	layers  map[string]*Layer
	asn1    asn1State
	sources []Source
}

// Source is a file as it was given to Load.
type Source struct{ Name, Text string }

// modules are a user's files in the order of loading: later ones win.
type modules []*table.Module

const defsPrefix = "defs:"

// New returns the built-in descriptions. A layer is compiled on first use.
func New() *Defs { return &Defs{layers: map[string]*Layer{}} }

// Load adds the descriptions of an MDF (.mdf, .pdf) or ASN.1 (.asn, .asn1, .xml)
// file, in place of those of the same names. After an error nothing has
// changed. Layers handed out earlier see the change.
func (d *Defs) Load(fileName, text string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	state := d.asn1
	var added []*table.Module
	var err error
	switch ext := strings.ToLower(filepath.Ext(fileName)); ext {
	case ".mdf", ".pdf":
		added = make([]*table.Module, 1)
		added[0], err = mdf.Compile(fileName, text, d.loaded.find)
	case ".asn", ".asn1", ".xml":
		added, err = state.compile(fileName, text)
	default:
		err = textfile.Errorf(fileName, 0, 0, "%w", names.Unknown("extension", ext, []string{".mdf", ".pdf", ".asn", ".asn1", ".xml"}))
	}
	if err == nil {
		err = d.install(fileName, added)
	}
	if err == nil {
		d.asn1, d.sources = state, append(d.sources, Source{fileName, text})
	}
	return err
}

// Sources lists the files loaded so far, in order. The caller must not change the list.
func (d *Defs) Sources() []Source {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return slices.Clip(d.sources)
}

// install makes modules current, if they link. The caller holds the lock.
func (d *Defs) install(fileName string, added []*table.Module) error {
	loaded := slices.Clone(d.loaded)
	for _, m := range added {
		m.File = cmp.Or(m.File, fileName)
		loaded = append(slices.DeleteFunc(loaded, func(old *table.Module) bool { return strings.EqualFold(old.Name, m.Name) }), m)
	}
	for _, m := range added {
		if err := loaded.check(m); err != nil {
			return err
		}
	}
	linked := map[*Layer]*tables{}
	for name, l := range d.layers {
		t, err := loaded.link(name)
		if err != nil {
			return err
		}
		linked[l] = t
	}
	for l, t := range linked {
		if t != nil {
			l.use(t)
		} else {
			delete(d.layers, l.name)
		}
	}
	d.loaded = loaded
	return nil
}

// Layer finds a layer, such as "l3", or "defs:NAME" for a loaded type or file.
func (d *Defs) Layer(name string) (*Layer, error) {
	d.mu.RLock()
	l := d.layers[name]
	d.mu.RUnlock()
	if l != nil {
		return l, nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	lower := strings.ToLower(name)
	if l = d.layers[lower]; l != nil {
		return l, nil
	}
	t, err := d.loaded.link(lower)
	if err != nil {
		return nil, err
	}
	if t == nil {
		return nil, names.Unknown("layer", name, d.loaded.layers())
	}
	l = &Layer{defs: d, name: lower}
	l.use(t)
	d.layers[lower] = l
	return l, nil
}

// Layers lists the names that Layer takes, sorted.
func (d *Defs) Layers() []string {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.loaded.layers()
}

func (ms modules) layers() []string {
	list := catalog.Layers()
	for _, m := range ms {
		if m.Roots != nil {
			list = append(list, m.Roots.Layers()...)
		}
		list = append(list, layersOf(m)...)
		for _, def := range m.Defs {
			list = append(list, defsPrefix+def.Name)
		}
		for _, msg := range m.Messages {
			list = append(list, defsPrefix+msg.Name)
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}

// layersOf lists the layers to which a module adds.
func layersOf(m *table.Module) (list []string) {
	for _, p := range m.Protocols {
		list = append(list, p.Layer)
	}
	for _, msg := range m.Messages {
		list = append(list, layerOfMessage(m, msg))
	}
	slices.Sort(list)
	return slices.Compact(list)
}

func layerOfMessage(m *table.Module, msg *table.Message) string {
	if msg.Layer == "" {
		return defsPrefix + strings.ToLower(m.Name)
	}
	return msg.Layer
}

// find is an Importer.
func (ms modules) find(name string) (*table.Module, error) {
	for _, m := range slices.Backward(ms) {
		if strings.EqualFold(m.Name, name) || strings.EqualFold(m.Name, mdf.Stem(name)) && strings.EqualFold(filepath.Ext(m.File), filepath.Ext(name)) {
			return m, nil
		}
	}
	return builtin.module(name)
}

// link returns a layer's tables, or nil if there is no such layer.
func (ms modules) link(name string) (*tables, error) {
	if slices.ContainsFunc(ms, func(m *table.Module) bool { return slices.Contains(layersOf(m), name) }) {
		own, err := builtin.modulesOf(name, true)
		if err != nil {
			return nil, err
		}
		return link(name, append(own, ms...))
	}
	if t, err := ms.typedLayer(name); t != nil || err != nil {
		return t, err
	}
	typeName, isDef := strings.CutPrefix(name, defsPrefix)
	if !isDef {
		return builtin.layer(name)
	}
	key := table.KeyOf(typeName)
	for _, m := range slices.Backward(ms) {
		if def := m.Defs[key]; def != nil {
			return linkType(name, def), nil
		}
		for _, msg := range m.Messages {
			if table.KeyOf(msg.Name) == key {
				return ms.link(layerOfMessage(m, msg))
			}
		}
	}
	if def := builtin.definition(key); def != nil {
		return linkType(name, def), nil
	}
	return nil, nil
}

// check finds the names in a module that no file defines.
func (ms modules) check(m *table.Module) error {
	fields := map[table.Key]string{}
	seen := map[*table.Module]bool{}
	var learn func(*table.Module)
	learn = func(m *table.Module) {
		if !seen[m] {
			seen[m] = true
			maps.Copy(fields, m.Fields)
			for _, inner := range m.Imports {
				learn(inner)
			}
		}
	}
	for _, other := range ms {
		learn(other)
	}
	for _, layer := range layersOf(m) {
		if _, err := ms.link(layer); err != nil {
			return err
		}
		own, _ := builtin.modulesOf(layer, true) // link has just compiled them
		for _, other := range own {
			learn(other)
		}
	}
	var errs []error
	for _, ref := range m.Refs {
		if fields[table.KeyOf(ref.Name)] == "" && len(errs) < 20 {
			errs = append(errs, textfile.Errorf(m.File, ref.Line, 0, "%w", names.Unknown("field", ref.Name, slices.Sorted(maps.Values(fields)))))
		}
	}
	for _, ref := range m.Carried {
		if t, _ := ms.link(ref.Name); t == nil && len(errs) < 20 {
			errs = append(errs, textfile.Errorf(m.File, ref.Line, 0, "%w", names.Unknown("layer", ref.Name, ms.layers())))
		}
	}
	return errors.Join(errs...)
}
