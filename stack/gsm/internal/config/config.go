// Package config reads the GSM stack's files and flags: the cell, and the
// subscribers that both the mobiles and the embedded MSC know.
package config

import (
	_ "embed"
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/stack"
)

var (
	//go:embed network.dat
	networkText string
	//go:embed subscribers.dat
	subscribersText string

	networkFile     = stack.File{Name: "network.dat", Text: networkText}
	subscribersFile = stack.File{Name: "subscribers.dat", Text: subscribersText}

	// Files are the defaults.
	Files = []stack.File{networkFile, subscribersFile}
)

// Settings are the flags, which win over the files.
var Settings = []stack.Setting{
	{Name: "mcc", Value: "001", Help: "the cell's mobile country code"},
	{Name: "mnc", Value: "01", Help: "the cell's mobile network code"},
	{Name: "lac", Value: "1", Help: "the cell's location area code"},
	{Name: "ci", Value: "1", Help: "the cell identity"},
	{Name: "imsi", Value: "001010000000001", Help: "the IMSI of mobile 1; the others count up"},
	{Name: "msisdn", Value: "10001", Help: "the number of mobile 1; the others count up"},
	{Name: "sim-k", Help: "every mobile's Milenage K, in hex"},
	{Name: "sim-opc", Help: "every mobile's Milenage OPc, in hex"},
}

// LAI is a location area.
type LAI struct {
	MCC, MNC string
	LAC      uint16
}

func (l LAI) String() string { return fmt.Sprintf("%s-%s-%d", l.MCC, l.MNC, l.LAC) }

// Values adds the area's fields to those of a message.
func (l LAI) Values(others ...codec.Value) []codec.Value {
	return append(others, codec.Text("mcc", l.MCC), codec.Text("mnc", l.MNC), codec.Uint("lac", uint64(l.LAC)))
}

// Network is what network.dat says.
type Network struct {
	LAI
	CI uint16
	// SMSC is the service centre's number, and FixedLine that of the embedded MSC's own telephone.
	SMSC, FixedLine string
	RTPAddress      string
}

type parameter struct {
	name string
	set  func(string) error
}

func (n *Network) parameters() []parameter {
	return []parameter{
		{"mcc", digitsInto(&n.MCC, 3, 3)},
		{"mnc", digitsInto(&n.MNC, 2, 3)},
		{"lac", numberInto(&n.LAC)},
		{"ci", numberInto(&n.CI)},
		{"smsc", digitsInto(&n.SMSC, 1, 15)},
		{"fixed_line", digitsInto(&n.FixedLine, 1, 15)},
		{"rtp_address", func(text string) error {
			if address, err := netip.ParseAddr(text); err != nil || address.Zone() != "" {
				return errors.New("expected an IP address")
			}
			n.RTPAddress = text
			return nil
		}},
	}
}

func digitsInto(into *string, least, most int) func(string) error {
	return func(text string) error {
		switch {
		case len(text) >= least && len(text) <= most && strings.Trim(text, "0123456789") == "":
			*into = text
			return nil
		case least == most:
			return fmt.Errorf("expected %d digits", most)
		}
		return fmt.Errorf("expected %d to %d digits", least, most)
	}
}

func numberInto(into *uint16) func(string) error {
	return func(text string) error {
		base := 10
		if digits, hex := strings.CutPrefix(strings.ToLower(text), "0x"); hex {
			text, base = digits, 16
		}
		n, err := strconv.ParseUint(text, base, 16)
		if err != nil {
			return errors.New("expected a number from 0 to 65535")
		}
		*into = uint16(n)
		return nil
	}
}

// lines yields the words of each line that has any, with its number.
func lines(text string) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		n := 0
		for line := range strings.Lines(text) {
			n++
			words := strings.Fields(line)
			if i := slices.IndexFunc(words, func(w string) bool { return w[0] == '#' || w[0] == '!' }); i >= 0 {
				words = words[:i]
			}
			if len(words) > 0 && !yield(n, words) {
				return
			}
		}
	}
}

func (n *Network) parse(file stack.File) error {
	parameters := n.parameters()
	known := make([]string, len(parameters))
	for i, p := range parameters {
		known[i] = p.name
	}
	given := make([]int, len(parameters))
	for line, words := range lines(file.Text) {
		var err error
		switch i := names.Index(known, words[0]); {
		case i < 0:
			err = names.Unknown("parameter", words[0], known)
		case len(words) != 2:
			err = fmt.Errorf("expected %s VALUE", known[i])
		case given[i] != 0:
			err = fmt.Errorf("%s is set in line %d already", known[i], given[i])
		default:
			given[i] = line
			if err = parameters[i].set(words[1]); err != nil {
				err = fmt.Errorf("%s %q: %w", known[i], words[1], err)
			}
		}
		if err != nil {
			return &textfile.Error{File: file.Path, Line: line, Err: err}
		}
	}
	return nil
}

// applyFlags sets those parameters that the user gave as flags, and reports whether there were any.
func applyFlags(s *stack.Stack, parameters []parameter) (applied bool, err error) {
	for _, p := range parameters {
		if value, given := s.Setting(p.name); given {
			if err := p.set(value); err != nil {
				return false, fmt.Errorf("--%s %q: %w", p.name, value, err)
			}
			applied = true
		}
	}
	return applied, nil
}

// ReadNetwork reads network.dat and the flags over the defaults.
func ReadNetwork(s *stack.Stack) (n Network, err error) {
	for _, file := range []stack.File{networkFile, s.File(networkFile.Name)} {
		if err := n.parse(file); err != nil {
			return n, err
		}
	}
	_, err = applyFlags(s, n.parameters())
	return n, err
}
