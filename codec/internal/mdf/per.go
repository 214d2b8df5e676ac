package mdf

// per gives an element one of the PER coding types, named by d.coding.name. A
// range in square brackets is in d.Repeat; p.own(d) is the type to change.
func (p *parser) per(d *draft) {
	p.fail(d.name, "%s needs PER, which this build lacks", d.coding.name)
}
