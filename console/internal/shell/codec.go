package shell

import (
	"strings"

	"sigcon/codec"
	"sigcon/internal/hextext"
)

func codecCommands() []Command {
	return []Command{{
		Name: "decode", Usage: "[layer=LAYER] [dir=ul|dl] HEX", Help: "Print the fields of a PDU. What is not given is worked out if only one reading is clean.",
		Example: "decode 05 59 08 09 10 10 00 00 00 00 10", Run: decode,
		Complete: func(sh *Shell, _ []string, _ string) []string {
			list := []string{"<hex>", "dir=ul", "dir=dl"}
			for _, layer := range sh.defs.Layers() {
				list = append(list, "layer="+layer)
			}
			return list
		},
	}, {
		Name: "defs load", Usage: "FILE", Help: "Add or override messages from an MDF or ASN.1 file. The running stack uses them at once.",
		Example: "defs load examples/probe.mdf", Complete: completeFile,
		Run: func(c *Call) error { return c.loadDefs(c.defs, "loaded") },
	}, {
		Name: "defs check", Usage: "FILE", Help: "Report a description file's errors, and load nothing.",
		Example: "defs check examples/probe.mdf", Complete: completeFile,
		Run: func(c *Call) error {
			scratch := codec.New()
			for _, f := range c.defs.Sources() {
				if err := scratch.Load(f.Name, f.Text); err != nil {
					return err
				}
			}
			return c.loadDefs(scratch, "has no errors")
		},
	}}
}

func (c *Call) loadDefs(into *codec.Defs, verdict string) error {
	if len(c.Args) != 1 {
		return ErrUsage
	}
	name := c.Args[0]
	text, err := c.readFile(name)
	if err != nil {
		return err
	}
	if err := into.Load(name, text); err != nil {
		return err
	}
	c.Printf("%s %s\n", name, verdict)
	return nil
}

func decode(c *Call) error {
	args, layerName, _ := takeOption(c.Args, "layer")
	args, dirName, hasDir := takeOption(args, "dir")
	if len(args) == 0 {
		return ErrUsage
	}
	octets, err := hextext.Parse(strings.Join(args, " "))
	if err != nil {
		return err
	}
	dir := codec.NoDirection
	if hasDir {
		if dir, err = codec.ParseDirection(dirName); err != nil {
			return err
		}
	}
	pdu, err := c.defs.Guess(octets, layerName, dir)
	if err != nil {
		return err
	}
	c.Printf("%s (%s)\n%s", pdu.Message(), strings.TrimSpace(pdu.Layer().Name()+" "+pdu.Direction().String()), pdu.AppendText(nil, 2))
	for _, fault := range pdu.Faults() {
		c.Printf("  fault: %v\n", fault)
	}
	return nil
}
