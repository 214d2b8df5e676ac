package codec

import (
	"fmt"
	"strings"
	"sync"

	"sigcon/codec/internal/catalog"
	"sigcon/codec/internal/mdf"
	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// library compiles each built-in file, and each message in it, on first use and
// once a process: a run that decodes one PDU pays for one message.
type library struct {
	mu      sync.Mutex
	modules map[string]*table.Module // nil while a file is being compiled
	layers  map[string]*tables
}

var builtin = library{modules: map[string]*table.Module{}, layers: map[string]*tables{}}

// module is an Importer.
func (b *library) module(name string) (*table.Module, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	m, err := b.find(name)
	if err == nil {
		b.complete(m)
	}
	return m, err
}

// complete does all the compiling that a file and its imports have put off.
// After it, nothing writes to them.
func (b *library) complete(m *table.Module) {
	if m.Define == nil {
		return
	}
	for key := range m.Defs {
		m.Define(key)
	}
	for _, desc := range m.Messages {
		desc.Load()
	}
	m.Define = nil
	for _, inner := range m.Imports {
		b.complete(inner)
	}
}

// load reads a message's body, if that has been put off.
func (b *library) load(desc *table.Message) {
	if desc.Load != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		desc.Presets, desc.Load = desc.Load(), nil
	}
}

func (b *library) find(name string) (*table.Module, error) {
	var stems []string
	for _, file := range catalog.Files() {
		if strings.EqualFold(name, file) || strings.EqualFold(name, mdf.Stem(file)) {
			return b.compile(file)
		}
		stems = append(stems, mdf.Stem(file))
	}
	return nil, names.Unknown("description", name, stems)
}

func (b *library) compile(file string) (m *table.Module, err error) {
	if m, seen := b.modules[file]; m != nil {
		return m, nil
	} else if seen {
		return nil, fmt.Errorf("%s imports itself", file)
	}
	b.modules[file] = nil
	text, _ := catalog.Read(file)
	m, err = mdf.CompileLazily(file, text, b.find)
	if b.modules[file] = m; err != nil {
		delete(b.modules, file)
	}
	return m, err
}

// modulesOf returns the files of a layer: none if it is not built in.
func (b *library) modulesOf(layer string, complete bool) ([]*table.Module, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	var list []*table.Module
	for _, file := range catalog.Files() {
		if layer != "" && catalog.LayerOf(file) == layer {
			m, err := b.compile(file)
			if err != nil {
				return nil, err
			}
			if list = append(list, m); complete {
				b.complete(m)
			}
		}
	}
	return list, nil
}

// layer returns the tables of a layer that no loaded file touches.
func (b *library) layer(name string) (*tables, error) {
	b.mu.Lock()
	t := b.layers[name]
	b.mu.Unlock()
	if t != nil {
		return t, nil
	}
	modules, err := b.modulesOf(name, false)
	if err != nil || modules == nil {
		return nil, err
	}
	if t, err = link(name, modules); err == nil {
		b.mu.Lock()
		b.layers[name] = t
		b.mu.Unlock()
	}
	return t, err
}

// definition searches all built-in files for a named type.
func (b *library) definition(key table.Key) *table.Elem {
	for _, file := range catalog.Files() {
		if m, err := b.module(file); err == nil && m.Defs[key] != nil {
			return m.Defs[key]
		}
	}
	return nil
}
