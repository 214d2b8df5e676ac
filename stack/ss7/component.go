package ss7

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"sigcon/codec"
	"sigcon/stack"
)

// Component handling: Q.774, 3.2.1.1 and 3.2.2.2.

// The kinds of component.
const (
	invoke        = "invoke"
	resultLast    = "returnResultLast"
	resultNotLast = "returnResultNotLast"
	returnError   = "returnError"
	reject        = "reject"
)

const (
	invokeID = "invokeID"
	// unknownInvoke is the name of an invoke whose operation has no description.
	unknownInvoke = "INVOKE"
	// maxHistory is how many received components a reply can take fields from.
	maxHistory = 16
)

type component struct {
	octets []byte
	part   applicationPart
	// numbered says that it has its invoke ID; the others get one as they are sent.
	numbered bool
}

// invocation is an operation in the state Operation Sent, or one that waits for our answer.
type invocation struct {
	id        int8
	operation string
	opcode    string
	deadline  time.Duration
	partly    bool // a part of its result has come
}

type invocations []invocation

func (list invocations) String() string {
	var words []string
	for _, i := range list {
		words = append(words, fmt.Sprintf("%d:%s", i.id, i.operation))
	}
	return strings.Join(words, " ")
}

func (list invocations) index(id int8) int {
	return slices.IndexFunc(list, func(i invocation) bool { return i.id == id })
}

func (list *invocations) remove(id int8) {
	*list = slices.DeleteFunc(*list, func(i invocation) bool { return i.id == id })
}

func kindOf(p *codec.PDU) string {
	for f := range p.Fields() {
		return f.Name()
	}
	return ""
}

func idIn(p *codec.PDU) (int8, bool) {
	f, ok := p.Find(kindOf(p) + "." + invokeID)
	return int8(f.Int()), ok && f.Text() != "" && f.Int() == int64(int8(f.Int()))
}

// split cuts components apart. What cannot be told apart stays with the last one.
func split(p *codec.PDU) (list [][]byte) {
	if p == nil {
		return nil
	}
	octets, from := p.Octets(), 0
	for f := range p.Fields() {
		if at := f.Bit() / 8; at > from && at < len(octets) && f.Name() != "undecoded" {
			list, from = append(list, octets[from:at:at]), at
		}
	}
	return append(list, octets[from:])
}

// number gives an outgoing component its invoke ID, and notes what it starts or ends.
func (d *dialogue) number(c component) []byte {
	p := d.Decode(cmp.Or(d.part, c.part).componentLayer(), c.octets)
	if p == nil {
		return c.octets
	}
	id, ok := idIn(p)
	if !ok {
		return c.octets
	}
	kind, octets := kindOf(p), c.octets
	if !c.numbered {
		id = d.pickID(p, id)
		values := []codec.Value{codec.Int(kind+"."+invokeID, int64(id))}
		if p.Has("invoke.linkedID") && len(d.Received) > 0 {
			values = append(values, codec.Int("invoke.linkedID", int64(d.Received[len(d.Received)-1].id)))
		}
		if changed, err := p.Set(values...); err == nil {
			octets = changed
		}
	}
	switch {
	case kind == invoke:
		d.await(id, p)
	case kind != resultNotLast && (kind != reject || !c.numbered):
		d.Received.remove(id)
	}
	return octets
}

// await notes an invoke that is being sent.
func (d *dialogue) await(id int8, p *codec.PDU) {
	d.Invoked.remove(id)
	d.Invoked = append(d.Invoked, invocation{id: id, operation: p.Message(), opcode: p.Text("opcode"), deadline: d.Stack().Now() + d.Vtask().Duration(tInvoke)})
	if !d.Running(tInvoke) {
		d.Start(tInvoke)
	}
}

// pickID is the next free ID for an invoke. An answer goes to the oldest invoke
// of its operation, or else to the latest one.
func (d *dialogue) pickID(p *codec.PDU, otherwise int8) int8 {
	if kindOf(p) == invoke {
		for range 256 {
			if d.lastID++; d.Invoked.index(d.lastID) < 0 {
				break
			}
		}
		return d.lastID
	}
	if i := slices.IndexFunc(d.Received, func(i invocation) bool { return i.opcode == p.Text("opcode") }); i >= 0 {
		return d.Received[i].id
	}
	if len(d.Received) > 0 {
		return d.Received[len(d.Received)-1].id
	}
	return otherwise
}

// handle takes one received component, faulty or not.
func (d *dialogue) handle(m *stack.Message) {
	p := m.PDU
	id, derivable := idIn(p)
	switch kind, problem := kindOf(p), generalProblem(p); {
	case kind == reject:
		d.rejected(p)
	case problem != "" || !derivable:
		if kind != invoke && derivable {
			d.Invoked.remove(id)
		}
		d.reject(p, "generalProblem", cmp.Or(problem, "mistypedComponent"))
	case kind == invoke:
		d.invoked(p, id)
	default:
		d.answered(p, kind, id)
	}
}

// generalProblem names a fault outside the parameter, which is the user's to judge.
func generalProblem(p *codec.PDU) string {
	kind := kindOf(p)
	if !slices.Contains([]string{invoke, resultLast, resultNotLast, returnError, reject}, kind) {
		return "unrecognizedComponent"
	}
	for _, f := range p.Faults() {
		_, path, inside := strings.Cut(f.Path, ".")
		first, _, _ := strings.Cut(strings.TrimPrefix(path, "outcome."), ".")
		switch {
		case !inside:
			return "badlyStructuredComponent"
		case first == "argument" || first == "result" || first == "parameter":
		case strings.HasPrefix(first, "tag_") && (p.Has("opcode") || p.Has("errorCode")): // a parameter of the wrong type
		default:
			return "mistypedComponent"
		}
	}
	return ""
}

// mistyped reports whether the parameter has faults, or is that of another
// version of the operation, which the codec reads but leaves unnamed.
func mistyped(p *codec.PDU) bool {
	opcode, _ := p.Find("opcode")
	name, described := opcode.Meaning(), p.Has("argument") || p.Has("outcome.result")
	switch p.Message() {
	case unknownInvoke:
	case "RETURNRESULTLAST":
		name += "-result"
	default:
		described = false
	}
	if !described || p.Faults() != nil {
		return p.Faults() != nil
	}
	_, err := p.Layer().Message(name, codec.NoDirection)
	return err == nil
}

func (d *dialogue) invoked(p *codec.PDU, id int8) {
	in := invocation{id: id, operation: p.Message(), opcode: p.Text("opcode")}
	linked, isLinked := p.Find("invoke.linkedID")
	r, earlier := d.node.responderFor(in.operation, in.opcode), d.Received.index(id)
	switch {
	case earlier >= 0 && d.confirms(d.Received[earlier].operation): // the others free their IDs unseen
		d.reject(p, "invokeProblem", "duplicateInvokeID")
	case isLinked && d.Invoked.index(int8(linked.Int())) < 0 && !d.injected:
		d.reject(p, "invokeProblem", "unrecognizedLinkedID")
	case mistyped(p):
		d.reject(p, "invokeProblem", "mistypedParameter")
	case r == nil && in.operation == unknownInvoke:
		d.reject(p, "invokeProblem", "unrecognizedOperation")
	default:
		d.Received.remove(id)
		d.Received = append(d.Received, in)
		if d.accept(p, r); r == nil && !d.closing && !d.Vtask().Info().Tester {
			d.Noticef("%s has no responder here: add one with `on`, or answer with `end node=%s`",
				in.operation, strings.ToLower(d.Vtask().Info().Node))
		}
	}
}

func (d *dialogue) answered(p *codec.PDU, kind string, id int8) {
	problem, name := "returnResultProblem", p.Message()
	if kind == returnError {
		problem = "returnErrorProblem"
	}
	i := d.Invoked.index(id)
	if i < 0 && !d.injected {
		d.reject(p, problem, "unrecognizedInvokeID")
		return
	}
	if i >= 0 && kind != returnError {
		if wrong := d.wrongResult(p, d.Invoked[i], kind); wrong != "" {
			d.detail = fmt.Sprintf("%s for %s", p.Message(), d.Invoked[i].operation)
			d.Invoked.remove(id)
			d.reject(p, problem, wrong)
			return
		}
		d.Invoked[i].partly = true
	}
	if i >= 0 && kind == resultLast { // a result with no parameter does not name its operation
		name = d.Invoked[i].operation + "-result"
	}
	if kind != resultNotLast || mistyped(p) {
		d.Invoked.remove(id)
	}
	if mistyped(p) {
		d.reject(p, problem, "mistypedParameter")
		return
	}
	if kind == returnError {
		d.fails("error: " + meaning(p, "errorCode"))
	}
	d.accept(p, d.node.responderFor(name, ""))
}

// wrongResult names the problem of a result that cannot be that of the invoke, or returns "".
func (d *dialogue) wrongResult(p *codec.PDU, in invocation, kind string) string {
	switch {
	case p.Has("opcode") && p.Text("opcode") != in.opcode:
		return "mistypedParameter"
	case !d.confirms(in.operation) && d.part.isBuiltIn(in.operation):
		return "returnResultUnexpected"
	case d.part.reportOf(in.operation) == filledResult && kind == resultLast && !in.partly && !hasParameter(p):
		return "mistypedParameter"
	}
	return ""
}

func hasParameter(result *codec.PDU) bool {
	outcome, _ := result.Find("outcome")
	return len(slices.Collect(outcome.Fields())) > 1
}

// unanswered names an operation that still owes its result, or returns "".
func (d *dialogue) unanswered() string {
	for _, in := range d.Invoked {
		if d.confirms(in.operation) {
			return in.operation
		}
	}
	return ""
}

// accept passes a good component to the user, who may have a responder for it.
func (d *dialogue) accept(p *codec.PDU, r *responder) {
	if len(d.history) == maxHistory {
		d.history = slices.Delete(d.history, 1, 2) // the first one says what the dialogue is about
	}
	d.history = append(d.history, component{octets: p.Octets(), part: d.part})
	if d.Vtask().Info().Tester {
		if d.detail = summary(p); strings.HasSuffix(d.cause, d.detail) { // an error with no parameter
			d.detail = ""
		}
	}
	if r != nil {
		r.promise.Keep()
	}
	if r != nil && !d.closing {
		d.reply(r, p)
	}
}

// rejected takes a Reject, which is never rejected in turn.
func (d *dialogue) rejected(p *codec.PDU) {
	problem := "a malformed Reject"
	if f, ok := p.Find("problem"); ok && p.Faults() == nil {
		for alternative := range f.Fields() {
			problem = cmp.Or(alternative.Meaning(), alternative.Text())
		}
	}
	if id, ok := idIn(p); ok && (p.Has("invokeProblem") || p.Has("generalProblem")) {
		d.Invoked.remove(id)
	}
	d.fails("rejected: " + problem)
}

// reject answers a bad component. If nothing else is going on, that ends the dialogue.
func (d *dialogue) reject(p *codec.PDU, kind, problem string) {
	var detail string
	if faults := p.Faults(); faults != nil {
		detail = ": " + faults[0].String()
	}
	d.Warnf("%s is rejected: %s%s", p.Message(), problem, detail)
	d.fails("bad component: " + problem)
	id := codec.Present("not-derivable")
	if n, ok := idIn(p); ok {
		id = codec.Int(invokeID, int64(n))
	}
	if err := d.answerWithReject(id, codec.Text(kind, problem)); err != nil {
		d.Warnf("%v", err)
	}
}

// watchInvocations runs the one timer for the invoke that expires first.
func (d *dialogue) watchInvocations() {
	if len(d.Invoked) == 0 {
		d.Stop(tInvoke)
	} else if !d.Running(tInvoke) {
		d.StartFor(tInvoke, d.Invoked[0].deadline-d.Stack().Now())
	}
}

// expire cancels the invokes whose time is up. For an operation that reports no
// success, that is the normal end.
func (d *dialogue) expire(*stack.Message) {
	failed := d.State() == initiationSent
	for len(d.Invoked) > 0 && d.Invoked[0].deadline <= d.Stack().Now() {
		if name := d.Invoked[0].operation; d.confirms(name) || failed {
			failed, d.detail = true, name
		}
		d.Invoked = d.Invoked[1:]
	}
	if !failed {
		d.watchInvocations()
		return
	}
	d.Warnf("%s has not been answered in %v", cmp.Or(d.detail, "BEGIN"), d.Vtask().Duration(tInvoke))
	d.fails("no answer")
	out, err := compose(d.node, d, request{verb: abortDialogue})
	if err != nil {
		d.Warnf("%v", err)
		out = &message{verb: abortDialogue}
	}
	d.send(out)
}

// summary is a component's name and its first values.
func summary(p *codec.PDU) string {
	const shown = 3
	words, inside := []string{p.Message()}, -1
	for depth, f := range p.Walk() {
		name := f.Name()
		if inside >= 0 && depth > inside || slices.Contains([]string{invokeID, "opcode", "errorCode"}, name) || depth == 0 {
			continue
		}
		if inside = -1; f.Text() != "" && !slices.Contains([]string{"argument", "result", "outcome"}, name) {
			if len(words) > shown {
				return strings.Join(words, " ") + " ..."
			}
			words, inside = append(words, name+"="+f.Text()), depth
		}
	}
	return strings.Join(words, " ")
}
