package ss7

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

// What the nodes answer from the start, as `on` takes it.
var (
	testerResponders = []string{"insertSubscriberData reply insertSubscriberData-result in=continue"}
	peerResponders   = []string{
		"provideRoamingNumber reply provideRoamingNumber-result roamingNumber=99990001",
		"initialDP reply connect destinationRoutingAddress=99910002",
		"updateLocation reply insertSubscriberData msisdn=99910001 category=0a subscriberStatus=serviceGranted in=continue",
		"insertSubscriberData-result reply updateLocation-result hlr-Number=99900001",
		"sendAuthenticationInfo reply sai_result",
	}
)

const anyOperation = "*"

// responder answers one operation, result or error.
type responder struct {
	trigger string // a name, an operation code, or anyOperation
	text    string
	reply   request        // its verb is noMessage if the component is only to be let in
	promise *stack.Promise // that a user's responder is used
}

var responderCommands = []stack.Command{{
	Name: "on", Usage: "[OPERATION reply [TEMPLATE FIELD=VALUE ...]... [in=end|continue|abort] | OPERATION ignore | OPERATION off] [node=NAME]",
	Help: "Make a node answer an operation; with no words, list the responders. A value `@FIELD` is that field of the request. " +
		"The node is the peer if that runs in this process. OPERATION may also be a code, `NAME-result`, an error, or `*` for any invoke.",
	Example: "on provideRoamingNumber reply provideRoamingNumber-result roamingNumber=@msc-Number", Run: on,
	Complete: func(s *stack.Stack, args []string) []string {
		switch len(args) {
		case 0:
			return operationNames(s)
		case 1:
			return []string{"reply", "ignore", "off"}
		}
		return completeRequest(s, args[2:], "in=", "node=", "ac=")
	},
}}

func parseResponder(words []string) (r responder, err error) {
	if len(words) < 2 {
		return r, errors.New("expected OPERATION and then reply, ignore or off")
	}
	r = responder{trigger: words[0], text: strings.Join(words, " ")}
	i, err := names.Pick("action", words[1], []string{"reply", "ignore", "off"})
	switch {
	case err != nil:
	case i == 0:
		r.reply, err = parseRequest(noMessage, words[2:])
		if r.reply.mobile != 0 {
			err = errors.New("a reply takes no ms=: it goes in the dialogue of the request")
		}
	case len(words) > 2:
		err = fmt.Errorf("nothing follows %s", words[1])
	case i == 2:
		r.text = ""
	}
	return r, err
}

func (n *node) respondAs(lines []string) error {
	for _, line := range lines {
		r, err := parseResponder(strings.Fields(line))
		if err != nil {
			return err
		}
		n.responders = append(n.responders, r)
	}
	return nil
}

func on(call *stack.Call) error {
	all := nodesOf(call.Stack)
	if len(all) == 0 {
		return errNoNode
	}
	words, n := slices.Clone(call.Args), all[len(all)-1]
	if i := slices.IndexFunc(words, func(w string) bool { return strings.HasPrefix(strings.ToLower(w), "node=") }); i >= 0 {
		var err error
		if n, err = pickNode(call.Stack, words[i][len("node="):]); err != nil {
			return err
		}
		words, all = slices.Delete(words, i, i+1), []*node{n}
	}
	if len(words) == 0 {
		return listResponders(call, all)
	}
	r, err := parseResponder(words)
	if err == nil {
		err = n.check(&r)
	}
	if err != nil {
		return err
	}
	before := len(n.responders)
	if i := slices.IndexFunc(n.responders, func(old responder) bool { return strings.EqualFold(old.trigger, r.trigger) }); i >= 0 {
		n.responders[i].promise.Break()
		n.responders = slices.Delete(n.responders, i, i+1)
	}
	if r.text != "" {
		r.promise = call.Stack.Promise(fmt.Sprintf("the responder `on %s` never fired", r.text))
		n.responders = append(n.responders, r)
	} else if len(n.responders) == before {
		return fmt.Errorf("%s has no responder for %s", n.name(), r.trigger)
	}
	return nil
}

func listResponders(call *stack.Call, nodes []*node) error {
	for _, n := range nodes {
		for _, r := range n.responders {
			if _, err := fmt.Fprintf(call.Out, "on %s node=%s\n", r.text, n.name()); err != nil {
				return err
			}
		}
	}
	return nil
}

// check finds what can be found wrong before a request comes, and spells the trigger as traces do.
func (n *node) check(r *responder) error {
	if code := strings.Trim(r.trigger, "0123456789.-") == ""; !code && r.trigger != anyOperation {
		known := operationNames(n.Stack())
		operation, isResult := strings.CutSuffix(strings.ToLower(r.trigger), "-result")
		i := names.Index(known, operation)
		if i < 0 {
			return names.Unknown("operation", r.trigger, known)
		}
		if r.trigger = known[i]; isResult {
			r.trigger += "-result"
		}
	}
	if r.reply.verb == noMessage {
		return nil
	}
	l, err := libraryOf(n.Stack())
	if err != nil {
		return err
	}
	trial := r.reply
	trial.uses, trial.portion = nil, nil
	for _, u := range r.reply.uses {
		if !slices.ContainsFunc(u.fields, isReference) {
			trial.uses = append(trial.uses, u)
		} else if err := l.knows(u.name); err != nil {
			return err
		}
	}
	_, err = compose(n, nil, trial)
	return err
}

// responderFor finds the responder for a component's name, or for an invoke's code.
func (n *node) responderFor(name, opcode string) *responder {
	var fallback *responder
	for i := range n.responders {
		switch r := &n.responders[i]; {
		case strings.EqualFold(r.trigger, name) || r.trigger == opcode:
			return r
		case r.trigger == anyOperation && opcode != "":
			fallback = r
		}
	}
	return fallback
}

func isReference(f field) bool { return strings.HasPrefix(f.text, "@") }

// reply adds a responder's templates to the answer.
func (d *dialogue) reply(r *responder, trigger *codec.PDU) {
	if r.reply.verb == noMessage {
		return
	}
	filled, err := r.reply, error(nil)
	filled.uses = slices.Clone(filled.uses)
	for i := 0; i < len(filled.uses) && err == nil; i++ {
		filled.uses[i].fields, err = d.dereference(filled.uses[i].fields, trigger)
	}
	var out *message
	if err == nil {
		out, err = compose(d.node, d, filled)
	}
	if err != nil {
		d.Warnf("no reply to %s: %v", trigger.Message(), err)
		d.Stack().Promise(fmt.Sprintf("the responder `on %s` could not reply: %v", r.text, err)).Break()
		return
	}
	d.merge(out)
	d.answer.onlyRejects = false
}

func (d *dialogue) merge(out *message) {
	components := slices.Concat(d.answer.components, out.components)
	if out.verb > d.answer.verb {
		d.answer = *out
	}
	d.answer.components = components
}

func (d *dialogue) answerWithReject(values ...codec.Value) error {
	octets, err := sigtran.Encode(d.Stack(), "component", "REJECT", values...)
	if err != nil {
		return err
	}
	out, err := compose(d.node, d, request{verb: continueDialogue})
	if err != nil {
		return err
	}
	out.components, out.onlyRejects = []component{{octets: octets, numbered: true}}, true
	d.merge(out)
	return nil
}

// dereference puts the request's values in place of @FIELD. @@ stands for a first @.
func (d *dialogue) dereference(fields []field, trigger *codec.PDU) ([]field, error) {
	fields = slices.Clone(fields)
	for i, f := range fields {
		path, refers := strings.CutPrefix(f.text, "@")
		switch {
		case !refers:
		case strings.HasPrefix(path, "@"):
			fields[i].text = path
		case strings.EqualFold(path, "called.digits"):
			fields[i].text = d.route.Called.Digits
		case strings.EqualFold(path, "calling.digits"):
			fields[i].text = d.route.Calling.Digits
		default:
			found, err := d.recall(path, trigger)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", f.text, err)
			}
			if fields[i].text = found.Text(); fields[i].text == "" && len(found.Bytes()) > 0 {
				fields[i].octets = found.Bytes()
			}
		}
	}
	return fields, nil
}

// recall looks for a field in the component at hand, and then in those received before it.
func (d *dialogue) recall(path string, trigger *codec.PDU) (codec.Field, error) {
	for _, c := range slices.Backward(d.history) {
		if p := d.Decode(c.part.componentLayer(), c.octets); p != nil && p.Has(path) {
			return p.Lookup(path)
		}
	}
	return trigger.Lookup(path)
}
