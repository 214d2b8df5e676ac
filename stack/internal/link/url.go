package link

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/names"
)

// Address is a parsed link URL.
type Address struct {
	network, address string
	framing          framing
}

const m3uaPort = "2905"

// ParseURL reads unix:PATH or SCHEME://HOST:PORT, for one of the given schemes.
// A missing host is the loopback address.
func ParseURL(url string, schemes []string) (Address, error) {
	scheme, rest, _ := strings.Cut(url, ":")
	scheme, rest = strings.ToLower(scheme), strings.TrimPrefix(rest, "//")
	if !slices.Contains(schemes, scheme) || rest == "" {
		forms := make([]string, len(schemes))
		for i, s := range schemes {
			if forms[i] = s + "://HOST:PORT"; s == "unix" {
				forms[i] = "unix:PATH"
			}
		}
		return Address{}, fmt.Errorf("link %q: expected %s", url, names.List(forms))
	}
	network, isM3UA := strings.CutPrefix(scheme, "m3ua+")
	a := Address{network: network, address: rest, framing: prefixed{}}
	if network == "unix" {
		return a, nil
	}
	host, port, err := net.SplitHostPort(strings.TrimSuffix(rest, "/"))
	if isM3UA {
		if a.framing = (m3ua{}); err != nil {
			host, port, err = net.SplitHostPort(strings.TrimSuffix(rest, "/") + ":" + m3uaPort)
		}
	}
	if n, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || n == 0 {
		return Address{}, fmt.Errorf("link %q: expected %s://HOST:PORT, with a port from 1 to 65535", url, scheme)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	a.address = net.JoinHostPort(host, port)
	return a, nil
}
