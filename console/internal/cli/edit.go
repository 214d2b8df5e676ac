package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sigcon/codec"
	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/internal/hextext"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/msgedit"
	"sigcon/stack"
)

func (a *app) editCommand() *cobra.Command {
	var layer, dir string
	cmd := &cobra.Command{
		Use: "edit RULES HEX", Short: "Apply a one-rule msgedit file to a PDU, and print the hex", Args: arguments(2, 0),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.edit(args[0], strings.Join(args[1:], " "), layer, dir)
		},
	}
	cmd.Flags().StringVar(&layer, "layer", "", "the codec `LAYER` for field operations (default: the one with the rule's message)")
	cmd.Flags().StringVar(&dir, "dir", "", "`ul|dl`, where the message does not tell")
	return cmd
}

func (a *app) edit(path, hexText, layerName, dirName string) error {
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	rules, err := msgedit.Parse(path, text)
	if err != nil {
		return err
	}
	if len(rules) != 1 {
		return textfile.Errorf(path, 0, 0, "has %d rules, and sigcon edit takes exactly one", len(rules))
	}
	rule := rules[0]
	octets, err := hextext.Parse(hexText)
	if err != nil {
		return err
	}
	dir := codec.NoDirection
	if dirName != "" {
		if dir, err = codec.ParseDirection(dirName); err != nil {
			return err
		}
	}
	var layer *codec.Layer
	if len(rule.Fields()) > 0 {
		if layer, err = a.ruleLayer(rule, octets, layerName, dir); err != nil {
			return &textfile.Error{File: path, Line: rule.Line, Err: err}
		}
	}
	result, err := rule.Apply(layer, dir, octets)
	switch {
	case err != nil:
		fmt.Fprintf(os.Stderr, "sigcon: %s:%d: the rule leaves the PDU unchanged: %s\n", path, rule.Line, escape.Line(err.Error()))
		fmt.Fprintln(a.out, hextext.Spaced(octets))
		return failed
	case result.Drop:
		fmt.Fprintln(os.Stderr, "the rule drops the PDU")
		return nil
	}
	for range 1 + result.Copies {
		fmt.Fprintln(a.out, hextext.Spaced(result.Octets))
	}
	return nil
}

// ruleLayer finds the codec layer in which the octets are, or carry, the rule's message.
func (a *app) ruleLayer(rule *msgedit.Rule, octets []byte, layerName string, dir codec.Direction) (*codec.Layer, error) {
	defs, err := a.defs()
	if err != nil {
		return nil, err
	}
	if layerName != "" {
		return defs.Layer(layerName)
	}
	candidates := shell.DescribedAnywhere(defs, rule.Message)
	if len(candidates) == 0 {
		return nil, errors.New("no description has the message " + rule.Message + ", so its fields are unknown: see --defs and --layer")
	}
	score := func(m stack.Described) int {
		pdu := m.Layer.Decode(octets, dir)
		if names.Index(pdu.Messages(), rule.Message) < 0 {
			return 0
		}
		return 1 + max(0, 1-len(pdu.Faults()))
	}
	best := slices.MaxFunc(candidates, func(a, b stack.Described) int { return score(a) - score(b) })
	if score(best) > 0 {
		return best.Layer, nil
	}
	if pdu, err := defs.Guess(octets, "", dir); err == nil && names.Index(pdu.Messages(), rule.Message) >= 0 {
		return pdu.Layer(), nil
	}
	return nil, fmt.Errorf("the octets are no %s: in layer %s they read as %s",
		rule.Message, best.Layer.Name(), best.Layer.Decode(octets, dir).Message())
}
