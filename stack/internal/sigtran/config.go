package sigtran

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/stack"
)

// Schemes are the kinds of link that carry M3UA.
var Schemes = []string{"m3ua+tcp", "m3ua+sctp"}

// Settings are the flags that override the configuration file.
var Settings = []stack.Setting{
	{Name: "opc", Help: "this node's point code, as 0.23.3 or 187"},
	{Name: "dpc", Help: "the other node's point code"},
	{Name: "ssn", Help: "this node's subsystem number"},
	{Name: "peer-ssn", Help: "the other node's subsystem number"},
	{Name: "gt", Help: "this node's global title"},
	{Name: "peer-gt", Help: "the other node's global title"},
	{Name: "ni", Help: "network indicator, 0 to 3"},
	{Name: "routing-context", Help: "M3UA routing context: a number, register or none"},
	{Name: "heartbeat", Help: "time between M3UA heartbeats on a link; 0 sends none"},
}

// side says which of the two configured nodes a vtask belongs to.
type side int

const (
	tester side = iota
	peer
)

var sideNames = []string{"tester", "peer"}

// Types declares the vtask types sccp and m3ua for the tester, whose PDUs go in
// a direction, and sccp_peer and m3ua_peer for the other node.
func Types(direction codec.Direction) []*stack.Type {
	return []*stack.Type{
		sccpType("sccp", tester, direction), m3uaType("m3ua", tester, direction),
		sccpType("sccp_peer", peer, direction.Reverse()), m3uaType("m3ua_peer", peer, direction.Reverse()),
	}
}

// Node is how a node is addressed.
type Node struct {
	PointCode PointCode
	// SSN is the one subsystem that it serves; 0 serves all.
	SSN         uint8
	GlobalTitle string
}

// Address is the node's SCCP address.
func (n Node) Address() Address {
	if n.GlobalTitle != "" {
		return Address{SSN: n.SSN, GTI: fullTitle, NP: planE164, NAI: international, Digits: n.GlobalTitle}
	}
	return Address{RouteOnSSN: true, HasPC: true, PC: n.PointCode, SSN: n.SSN}
}

const fileName = "sigtran.dat"

// File makes the default configuration file of a stack.
func File(tester, peer Node) stack.File {
	text := "# M3UA and SCCP. A flag of the same meaning overrides a line.\n\n" +
		"# A node's point code, subsystem number (0 serves all) and global title.\n"
	for i, n := range []Node{tester, peer} {
		text += fmt.Sprintf("%[1]s pc %[2]s\n%[1]s ssn %[3]d\n%[1]s gt %[4]s\n\n",
			sideNames[i], n.PointCode, n.SSN, cmp.Or(n.GlobalTitle, "none"))
	}
	return stack.File{Name: fileName, Text: text + `ni 0                      # network indicator: 0 international, 2 national
routing-context register  # or a fixed number, or none
heartbeat 30s             # on a link; 0 sends none
`}
}

// routingContext is the one in use or configured.
type routingContext struct {
	register, known bool
	number          uint32
}

func (c routingContext) String() string {
	switch {
	case c.known:
		return fmt.Sprint(c.number)
	case c.register:
		return "register"
	}
	return "none"
}

func (c *routingContext) UnmarshalText(text []byte) error {
	if i := names.Index([]string{"register", "none"}, string(text)); i >= 0 {
		*c = routingContext{register: i == 0}
		return nil
	}
	n, err := number(string(text), 32)
	if err != nil {
		return errors.New("expected a number, register or none")
	}
	*c = routingContext{known: true, number: uint32(n)}
	return nil
}

type config struct {
	nodes     [2]Node // by side
	ni        uint8
	context   routingContext
	heartbeat time.Duration
}

// loadConfig reads the file and the flags for a vtask of one side.
func loadConfig(t *stack.Task, own side) (config, error) {
	c := config{context: routingContext{register: true}, heartbeat: defaultHeartbeat}
	// The default comes first, so that a user's file need only say what differs.
	defaults := t.Stack().Definition().Files
	i := slices.IndexFunc(defaults, func(f stack.File) bool { return f.Name == fileName })
	for _, file := range []stack.File{defaults[i], t.Stack().File(fileName)} {
		if err := c.parse(file); err != nil {
			return c, err
		}
	}
	if !t.Vtask().Info().Tester { // the flags speak of the node that the user drives
		own = 1 - own
	}
	return c, c.applyFlags(t.Stack(), own)
}

func (c *config) applyFlags(s *stack.Stack, driven side) error {
	own, other := sideNames[driven], sideNames[1-driven]
	keys := map[string][]string{
		"opc": {own, "pc"}, "ssn": {own, "ssn"}, "gt": {own, "gt"},
		"dpc": {other, "pc"}, "peer-ssn": {other, "ssn"}, "peer-gt": {other, "gt"},
	}
	for _, setting := range Settings {
		value, given := s.Setting(setting.Name)
		if !given {
			continue
		}
		key := keys[setting.Name]
		if key == nil {
			key = []string{setting.Name}
		}
		if err := c.set(append(key, value)); err != nil {
			return fmt.Errorf("--%s %s: %w", setting.Name, value, err)
		}
	}
	return nil
}

func (c *config) parse(file stack.File) error {
	n := 0
	for line := range strings.Lines(file.Text) {
		n++
		if comment := strings.IndexAny(line, "#!"); comment >= 0 {
			line = line[:comment]
		}
		if words := strings.Fields(line); len(words) > 0 {
			if err := c.set(words); err != nil {
				return &textfile.Error{File: file.Path, Line: n, Err: err}
			}
		}
	}
	return nil
}

func (c *config) set(words []string) error {
	keywords := []string{"tester", "peer", "ni", "routing-context", "heartbeat"}
	i := names.Index(keywords, words[0])
	switch {
	case i < 0:
		return names.Unknown("keyword", words[0], keywords)
	case i < len(c.nodes) && len(words) == 3:
		return c.nodes[i].set(words[1], words[2])
	case i < len(c.nodes):
		return fmt.Errorf("expected %s pc|ssn|gt VALUE", keywords[i])
	case len(words) != 2:
		return fmt.Errorf("expected %s VALUE", keywords[i])
	case keywords[i] == "ni":
		return setOctet(&c.ni, words[1], 2)
	case keywords[i] == "routing-context":
		return c.context.UnmarshalText([]byte(words[1]))
	}
	var err error
	if c.heartbeat, err = time.ParseDuration(strings.ToLower(words[1])); err != nil || c.heartbeat < 0 {
		return errors.New("expected a time such as 30s, or 0")
	}
	return nil
}

func (n *Node) set(key, value string) error {
	i, err := names.Pick("setting", key, []string{"pc", "ssn", "gt"})
	switch {
	case err != nil:
		return err
	case i == 0:
		return n.PointCode.UnmarshalText([]byte(value))
	case i == 1:
		return setOctet(&n.SSN, value, 8)
	case strings.EqualFold(value, "none"):
		n.GlobalTitle = ""
		return nil
	}
	var a Address
	err = a.Set("digits", value)
	n.GlobalTitle = a.Digits
	return err
}
