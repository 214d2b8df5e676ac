package catalog

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"sigcon/codec/internal/table"
)

func init() {
	table.RegisterCoder("apn", accessPointName{})
	table.RegisterCoder("pdp_ipv4", pdpAddress{octets: 4, examples: []string{"192.0.2.1", "198.51.100.254"}})
	table.RegisterCoder("pdp_ipv6", pdpAddress{octets: 16, examples: []string{"2001:db8::1", "2001:db8:1:2:3:4:5:6"}})
}

// accessPointName is labels with a length each, shown with dots (23.003 9.1).
type accessPointName struct{}

const maxLabel = 63

func (accessPointName) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	for first := true; in.Left() >= 8; first = false {
		label, err := takeOctets(in, int(in.Read(8)))
		if err != nil {
			return dst, fmt.Errorf("a label %w", err)
		}
		if !first {
			dst = append(dst, '.')
		}
		dst = append(dst, label...)
	}
	return dst, nil
}

func (accessPointName) Encode(out *table.Writer, text string, _ table.Env) error {
	for label := range strings.SplitSeq(cmp.Or(text, "internet"), ".") {
		if len(label) > maxLabel {
			return fmt.Errorf("a label has %d octets; the most is %d", len(label), maxLabel)
		}
		out.Write(uint64(len(label)), 8)
		out.Octets([]byte(label))
	}
	return nil
}

func (accessPointName) Examples() []string {
	return []string{"internet", "ims", "lab.example.mnc001.mcc001.gprs"}
}

// pdpAddress is an IP address in its usual notation.
type pdpAddress struct {
	octets   int
	examples []string
}

func (a pdpAddress) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	octets, err := takeOctets(in, a.octets)
	if err != nil {
		return dst, err
	}
	address, _ := netip.AddrFromSlice(octets) // the size is right
	return address.AppendTo(dst), nil
}

func (a pdpAddress) Encode(out *table.Writer, text string, _ table.Env) error {
	if text == "" {
		out.Octets(make([]byte, a.octets))
		return nil
	}
	address, err := netip.ParseAddr(text)
	if err != nil || address.BitLen() != 8*a.octets || address.Zone() != "" {
		return fmt.Errorf("expected an address such as %s, not %q", a.examples[0], text)
	}
	out.Octets(address.AsSlice())
	return nil
}

func (a pdpAddress) Examples() []string { return a.examples }
