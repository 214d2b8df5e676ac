package codec

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"sigcon/codec/internal/catalog"
	"sigcon/codec/internal/mdf"
	"sigcon/codec/internal/table"
)

var update = flag.Bool("update", false, "rewrite docs/coverage.md")

func TestCoverageIsCurrent(t *testing.T) {
	const path = "../docs/coverage.md"
	want := coverage(t)
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); err != nil || strings.ReplaceAll(string(got), "\r\n", "\n") != want {
		t.Errorf("docs/coverage.md is stale (%v): run go test ./codec -run Coverage -update", err)
	}
}

func coverage(t *testing.T) string {
	var summary, details strings.Builder
	summary.WriteString(`# Coverage

The messages of the built-in catalogues. ` + "`show message NAME`" + ` at the prompt prints the fields of one.
"Raw" lists the fields whose inner structure is not described: they are kept, shown and edited as octets.
This page is generated: ` + "`go test ./codec -run Coverage -update`" + `.

| layer | protocol | messages |
| --- | --- | --- |
`)
	defs := New()
	for _, name := range defs.Layers() {
		// The other ASN.1 layers are these again, for one application context.
		if slices.Contains(catalog.ASN1Layers, name) && !slices.Contains([]string{"tcap", "map", "cap", "inap"}, name) {
			continue
		}
		l, err := defs.Layer(name)
		if err != nil {
			t.Fatal(err)
		}
		byProtocol := map[string][]*Message{}
		for _, m := range l.Messages() {
			byProtocol[m.Protocol()] = append(byProtocol[m.Protocol()], m)
		}
		for _, protocol := range slices.Sorted(maps.Keys(byProtocol)) {
			messages := byProtocol[protocol]
			if protocol == "TCAP" && name != "tcap" {
				continue
			}
			fmt.Fprintf(&summary, "| %s | %s | %d |\n", name, protocol, len(messages))
			fmt.Fprintf(&details, "\n## %s: %s\n\n%s", name, protocol, protocolCoverage(messages))
		}
	}
	return summary.String() + details.String()
}

func protocolCoverage(messages []*Message) string {
	var text strings.Builder
	if messages[0].protocol == nil { // ASN.1 has no types or directions to tabulate
		var list []string
		for _, m := range messages {
			list = append(list, m.Name())
		}
		return strings.Join(list, ", ") + ".\n"
	}
	text.WriteString("| message | type | direction | carries |\n| --- | --- | --- | --- |\n")
	all := &table.Type{}
	for _, m := range slices.SortedStableFunc(slices.Values(messages), func(a, b *Message) int { return cmp.Compare(a.desc.ID, b.desc.ID) }) {
		id := "-"
		if len(m.protocol.keys) > 0 {
			id = fmt.Sprintf("0x%02x", m.desc.ID)
		}
		all.Elems = append(all.Elems, m.tree())
		_, carried := survey(m.tree().Type)
		fmt.Fprintf(&text, "| %s | %s | %s | %s |\n", m.Name(), id, m.Direction().word(), strings.Join(carried, ", "))
	}
	if raw, _ := survey(all); raw != nil {
		fmt.Fprintf(&text, "\nRaw: %s.\n", strings.Join(raw, ", "))
	}
	return text.String()
}

// survey lists the raw fields and carried layers within a type.
func survey(t *table.Type) (raw, carried []string) {
	seen := map[*table.Type]bool{}
	var walk func(*table.Type)
	walk = func(t *table.Type) {
		seen[t] = true
		for _, el := range t.Elems {
			if el.Type.Raw {
				raw = append(raw, el.Name)
			}
			for _, c := range el.Type.Carries {
				carried = append(carried, c.Layer)
			}
			if !seen[el.Type] {
				walk(el.Type)
			}
		}
	}
	walk(t)
	sorted := func(list []string) []string { return slices.Compact(slices.Sorted(slices.Values(list))) }
	return sorted(raw), sorted(carried)
}

// A name that no catalogue defines would read as 0, or leave a carried layer raw.
func TestCataloguesReadOnlyWhatExists(t *testing.T) {
	var all modules
	for _, file := range catalog.Files() {
		m, err := builtin.module(file)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, m)
	}
	fields := map[table.Key]bool{}
	for _, m := range all {
		for key := range m.Fields {
			fields[key] = true
		}
	}
	defs := New()
	for _, m := range all {
		for _, ref := range m.Refs {
			if !fields[table.KeyOf(ref.Name)] {
				t.Errorf("%s:%d: there is no field %s", m.Name, ref.Line, ref.Name)
			}
		}
		for _, ref := range m.Carried {
			if _, err := defs.Layer(ref.Name); err != nil {
				t.Errorf("%s:%d: %v", m.Name, ref.Line, err)
			}
		}
	}
}

// Lazy compiling checks nothing in a message, so here each layer is linked in full.
func TestCataloguesLink(t *testing.T) {
	for _, layer := range catalog.Layers() {
		var own []*table.Module
		for _, file := range catalog.Files() {
			if text, _ := catalog.Read(file); catalog.LayerOf(file) == layer {
				m, err := mdf.Compile(file, text, builtin.module)
				if err != nil {
					t.Fatal(err)
				}
				own = append(own, m)
			}
		}
		if _, err := link(layer, own); err != nil {
			t.Error(err)
		}
	}
}

// BenchmarkCompile is what a process pays before its first PDU.
func BenchmarkCompile(b *testing.B) {
	for _, layer := range catalog.Layers() {
		b.Run(layer, func(b *testing.B) {
			if slices.Contains(catalog.ASN1Layers, layer) {
				b.Skip("not MDF")
			}
			b.ReportAllocs()
			for b.Loop() {
				fresh := library{modules: map[string]*table.Module{}, layers: map[string]*tables{}}
				if _, err := fresh.layer(layer); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
