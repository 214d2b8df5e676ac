package mdf

import (
	"strings"
	"sync"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

func (p *parser) protocolHeader() {
	name := p.source(p.name("the protocol's name"))
	p.expect("IN")
	p.protocol = table.Protocol{Name: name, Layer: strings.ToLower(p.source(p.name("a layer's name")))}
	if p.accept("UNKNOWN") {
		p.protocol.Unknown = p.skipRule()
	}
	if p.seesBlock() || p.protocol.Unknown != nil {
		declared, header := p.protocol, &table.Type{}
		if p.seesBlock() {
			p.block(header)
		}
		declared.Header = header.Elems
		if p.module.Protocols = append(p.module.Protocols, &declared); len(p.module.Protocols) > maxProtocols {
			p.fail(p.peek(0), "more than the limit of %d protocols in one file", maxProtocols)
		}
	}
	p.endLine()
}

var directions = []string{table.Both: "both", table.Uplink: "uplink", table.Downlink: "downlink"}

func (p *parser) message() {
	name := p.name("the message's name")
	m := &table.Message{
		Layer: p.protocol.Layer, Protocol: p.protocol.Name, Name: strings.ToUpper(p.source(name)),
		Title: p.title(), Body: &table.Type{}, Line: int(name.line),
	}
	t := p.name("uplink, downlink or both")
	dir := names.Index(directions, p.source(t))
	if dir < 0 {
		p.fail(t, "%w", names.Unknown("direction", p.source(t), directions))
		return
	}
	m.Direction = table.Direction(dir)
	if !p.accept("*") {
		m.ID = p.constant()
	}
	m.Title += p.title()
	m.Body.Truncated = p.accept("TRUNCATED")
	at := p.at
	body := func() []table.Preset {
		p.at, p.scope = at, scope{inMessage: true}
		p.block(m.Body)
		p.endLine()
		return p.presets
	}
	if p.module.Define != nil {
		m.Load = sync.OnceValue(body)
	} else if !p.failed {
		m.Presets = body()
	}
	if m.Layer == "" && (len(m.Body.Elems) == 0 || m.Body.Elems[0].Type.Kind != table.Number) {
		p.fail(name, "with no PROTOCOL above it, %s must begin with its message type field", m.Name)
	}
	p.module.Messages = append(p.module.Messages, m)
}

func (p *parser) primitive() {
	name := p.name("the primitive's name")
	el := table.NewElem(p.source(name), &table.Type{})
	el.Title = p.title()
	p.constant()
	el.Title += p.title()
	p.block(el.Type)
	p.endLine()
	if p.module.Defs[el.Key] != nil {
		p.fail(name, "%s is already defined", el.Name)
	}
	p.module.Defs[el.Key] = el
}
