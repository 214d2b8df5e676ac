package catalog

import (
	"fmt"
	"net/netip"

	"sigcon/codec/internal/table"
)

func init() {
	table.RegisterCoder("ipac_address", rtpAddress{})
	table.RegisterCoder("aoip_address", rtpAddress{allowV6: true})
}

// rtpAddress is the IP address of a speech stream.
type rtpAddress struct {
	// An AoIP address is IPv6 if its IE has room for that and a port (48.008 3.2.2.102).
	allowV6 bool
}

func (c rtpAddress) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	octets := 4
	if c.allowV6 && in.Left() >= 8*(16+2) {
		octets = 16
	}
	if in.Left() < 8*octets {
		return dst, fmt.Errorf("an IP address needs %d octets", octets)
	}
	address, _ := netip.AddrFromSlice(in.Octets(octets))
	return address.AppendTo(dst), nil
}

func (c rtpAddress) Encode(out *table.Writer, text string, _ table.Env) error {
	address, err := netip.ParseAddr(text)
	switch {
	case text == "":
		address = netip.IPv4Unspecified()
	case err != nil || address.Zone() != "":
		return fmt.Errorf("expected an IP address, such as 127.0.0.1, not %q", text)
	case !address.Is4() && !c.allowV6:
		return fmt.Errorf("expected an IPv4 address, not %q", text)
	}
	out.Octets(address.AsSlice())
	return nil
}

func (c rtpAddress) Examples() []string {
	if c.allowV6 {
		return []string{"192.0.2.7", "2001:db8::7"}
	}
	return []string{"192.0.2.7"}
}
