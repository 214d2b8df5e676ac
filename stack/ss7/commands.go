package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/names"
	"sigcon/stack"
)

var dialogueCommands = []stack.Command{{
	Name: "begin", Usage: "[TEMPLATE FIELD=VALUE ...]... [ac=CONTEXT|none] [called.FIELD=VALUE] [calling.FIELD=VALUE] [node=NAME]",
	Help: "Begin a dialogue with the components of the templates, all in one message. " +
		"An operation's name serves as a template with no dialogue portion. `ac` changes the application context.",
	Example: "begin prn imsi=262011234567890", Sends: true, Run: sending(beginDialogue, tcBeginReq),
	Complete: completing("ac=", "called.digits=", "called.ssn=", "calling.digits=", "calling.ssn=", "dpc=", "node="),
}, {
	Name: "continue", Usage: "[TEMPLATE FIELD=VALUE ...]... [dialogue=N | ms=N] [node=NAME]",
	Help:    "Send CONTINUE in the newest dialogue, in that of a mobile, or in the one whose number is given.",
	Example: "on sendAuthenticationInfo reply sai_result in=continue; begin sai; continue sai", Sends: true,
	Run: sending(continueDialogue, tcContinueReq), Complete: completing("ac=", "dialogue=", "node="),
}, {
	Name: "end", Usage: "[TEMPLATE FIELD=VALUE ...]... [prearranged] [dialogue=N | ms=N] [node=NAME]",
	Help:    "End a dialogue. A prearranged end sends nothing, and neither does one before the peer's first answer.",
	Example: "on provideRoamingNumber ignore; begin prn; end absentSubscriber node=peer", Sends: true,
	Run: sending(endDialogue, tcEndReq), Complete: completing("prearranged", "ac=", "dialogue=", "node="),
}, {
	Name: "abort", Usage: "[TEMPLATE] [ac=CONTEXT] [cause=P_ABORT_CAUSE] [dialogue=N | ms=N] [node=NAME]",
	Help:    "Abort a dialogue as its user. `ac` refuses it and names a context that would do; `cause` aborts it as the provider.",
	Example: "on provideRoamingNumber ignore; begin prn; abort ac=roamingNumberEnquiryContext-v2 node=peer", Sends: true, GivesUp: true,
	Run: sending(abortDialogue, tcAbortReq), Complete: completing("ac=", "cause=", "dialogue=", "node="),
}}

var errNoNode = errors.New("the structure file has no vtask of the type tc in this process")

// nodesOf lists the nodes of this process, the tester's first.
func nodesOf(s *stack.Stack) (list []*node) {
	for _, v := range s.Vtasks() {
		if n := stack.Data[node](v.Entity()); n != nil && v.Info().Tester {
			list = slices.Insert(list, 0, n)
		} else if n != nil {
			list = append(list, n)
		}
	}
	return list
}

func (n *node) name() string { return strings.ToLower(n.Vtask().Info().Node) }

// pickNode finds a node by its name; "" is the one that the user drives.
func pickNode(s *stack.Stack, name string) (*node, error) {
	list := nodesOf(s)
	if len(list) == 0 {
		return nil, errNoNode
	}
	if name == "" {
		return list[0], nil
	}
	known := make([]string, len(list))
	for i, n := range list {
		known[i] = n.name()
	}
	i, err := names.Pick("node of this process", name, known)
	if err != nil {
		return nil, err
	}
	return list[i], nil
}

func sending(v verb, p stack.Primitive[tcRequest]) func(*stack.Call) error {
	return func(call *stack.Call) error {
		r, err := parseRequest(v, call.Args)
		if err != nil {
			return err
		}
		r.owner = cmp.Or(r.mobile, call.Mobile)
		n, err := pickNode(call.Stack, r.node)
		if err != nil {
			return err
		}
		d, err := n.dialogueFor(r)
		if err != nil {
			return err
		}
		out, err := compose(n, d, r)
		if err != nil {
			return err
		}
		to := n.Self()
		if d != nil {
			to = to.Key(d.Key())
		}
		p.Send(to, tcRequest{out})
		return nil
	}
}

func (n *node) dialogueFor(r request) (*dialogue, error) {
	if r.verb == beginDialogue && r.dialogue == 0 {
		return nil, nil
	}
	d := n.current(r.owner)
	if r.dialogue != 0 {
		d = stack.Data[dialogue](n.Vtask().Numbered(r.dialogue))
	}
	switch {
	case r.verb == beginDialogue:
		return nil, errors.New("begin picks the dialogue's number itself")
	case d == nil && r.dialogue != 0:
		return nil, fmt.Errorf("%s has no dialogue %d; `show states` lists them", n.name(), r.dialogue)
	case d == nil && r.owner != 0, d != nil && !d.Serves(r.mobile):
		return nil, fmt.Errorf("%s has no such dialogue for ms=%d", n.name(), r.owner)
	case d == nil:
		return nil, fmt.Errorf("%s has no open dialogue", n.name())
	case r.verb == continueDialogue && d.State() == initiationSent:
		return nil, errors.New("the dialogue cannot be continued before the peer has answered its BEGIN")
	}
	return d, nil
}

func completing(options ...string) func(*stack.Stack, []string) []string {
	return func(s *stack.Stack, args []string) []string { return completeRequest(s, args, options...) }
}

// completeRequest offers the fields of the last template, or templates if there is none yet.
func completeRequest(s *stack.Stack, args []string, options ...string) []string {
	l, err := libraryOf(s)
	if err != nil {
		return nil
	}
	for _, word := range slices.Backward(args) {
		if !strings.Contains(word, "=") {
			return slices.Concat(l.fieldWords(word), options)
		}
	}
	return slices.Concat(l.names(), operationNames(s))
}

// operationNames lists the components that the catalogues and the user's definitions name.
func operationNames(s *stack.Stack) (list []string) {
	for _, part := range parts {
		if layer, err := s.Defs().Layer(part.componentLayer()); err == nil {
			for _, m := range layer.Messages() {
				list = append(list, m.Name())
			}
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}
