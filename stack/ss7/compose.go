package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/stack"
	"sigcon/stack/internal/sigtran"
)

// message is a request with its templates filled in. It lacks only the IDs.
type message struct {
	verb        verb
	components  []component
	portion     []byte // the dialogue portion's value
	context     string
	part        applicationPart
	abortCause  string
	prearranged bool
	// onlyRejects marks an answer that no responder has added to.
	onlyRejects bool

	route         sigtran.Unitdata // of a BEGIN
	procedure     string
	mobile, owner int
}

// portionHolder is a dialogue portion inside an otherwise empty message, where
// the codec can read and change it. The zero value is no portion.
type portionHolder struct{ *codec.PDU }

func decodeAs(s *stack.Stack, layer string, octets []byte) (*codec.PDU, error) {
	l, err := s.Defs().Layer(layer)
	if err != nil {
		return nil, err
	}
	return l.Decode(octets, codec.NoDirection), nil
}

func holdPortion(s *stack.Stack, values ...codec.Value) (portionHolder, error) {
	octets, err := sigtran.Encode(s, "tcap", "BEGIN", values...)
	if err != nil {
		return portionHolder{}, err
	}
	p, err := decodeAs(s, "tcap", octets)
	return portionHolder{p}, err
}

func (h portionHolder) has(path string) bool { return h.PDU != nil && h.Has("dialoguePortion."+path) }

func (h portionHolder) octets() []byte {
	if h.PDU == nil {
		return nil
	}
	return h.Bytes("dialoguePortion")
}

func (h *portionHolder) set(values ...codec.Value) error {
	if len(values) == 0 {
		return nil
	}
	if h.PDU == nil {
		return errors.New("the message has no dialogue portion; a component's field comes after its template")
	}
	octets, err := h.Set(values...)
	if err == nil {
		h.PDU = h.Layer().Decode(octets, codec.NoDirection)
	}
	return err
}

// composer builds one message. d is nil for a BEGIN, and for a trial.
type composer struct {
	*node
	request
	d      *dialogue
	holder portionHolder
	out    message
}

// compose fills in the templates of a request.
func compose(n *node, d *dialogue, r request) (*message, error) {
	c := composer{node: n, request: r, d: d}
	c.out = message{verb: r.verb, prearranged: r.prearranged, abortCause: r.abortCause, procedure: r.procedure, mobile: r.mobile, owner: r.owner}
	sources := make([]*source, len(r.uses))
	for i, u := range r.uses {
		l, err := libraryOf(n.Stack())
		if err == nil {
			sources[i], err = l.resolve(u, &r)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := c.pickPortion(sources); err != nil {
		return nil, err
	}
	if err := c.holder.set(values(r.portion)...); err != nil {
		return nil, err
	}
	for i, s := range sources {
		if err := c.add(s); err != nil {
			return nil, fmt.Errorf("%s: %w", r.uses[i].name, err)
		}
	}
	c.out.portion = c.holder.octets()
	switch r.verb {
	case beginDialogue:
		return &c.out, c.address(sources)
	case abortDialogue:
		return &c.out, c.checkAbort()
	}
	return &c.out, nil
}

func values(fields []field) []codec.Value {
	list := make([]codec.Value, len(fields))
	for i, f := range fields {
		switch {
		case f.octets != nil:
			list[i] = codec.Octets(f.path, f.octets)
		case f.text == "":
			list[i] = codec.Present(f.path)
		default:
			list[i] = codec.Text(f.path, f.text)
		}
	}
	return list
}

// wantedPortion is the APDU that the message calls for and its context, or "" for none.
func (c *composer) wantedPortion() (apdu, context string) {
	first := c.d != nil && c.d.State() == initiationReceived
	switch {
	case strings.EqualFold(c.context, "none") || c.abortCause != "":
		return "", ""
	case c.verb == beginDialogue:
		return dialogueRequest, c.context
	case c.context != "":
		return dialogueResponse, c.context
	case c.d == nil || c.d.Context == "":
		return "", ""
	case c.verb == abortDialogue:
		return dialogueAbort, ""
	case first:
		return dialogueResponse, c.d.Context
	}
	return "", ""
}

// pickPortion takes the dialogue portion from the first template whose own is
// of the right kind, and else makes one.
func (c *composer) pickPortion(sources []*source) (err error) {
	apdu, context := c.wantedPortion()
	for _, s := range sources {
		refusal := apdu == dialogueAbort && s.holder.has(dialogueResponse) && s.holder.Uint(dialogueResponse+".result") != 0
		if apdu != "" && c.holder.PDU == nil && (s.holder.has(apdu) || refusal) {
			c.holder = s.holder
		}
		if c.verb == abortDialogue {
			c.out.abortCause = cmp.Or(c.out.abortCause, s.abortCause)
		}
	}
	var given []codec.Value
	if context != "" {
		given = append(given, codec.Text(apdu+"."+contextName, context))
	}
	if apdu == dialogueResponse && c.verb == abortDialogue {
		given = append(given, codec.Uint(dialogueResponse+".result", 1),
			codec.Text("dialogue-service-user", "application-context-name-not-supported"))
	}
	switch {
	case c.holder.PDU != nil:
		err = c.holder.set(given...)
	case context != "":
		c.holder, err = holdPortion(c.Stack(), append(given, codec.Text(apdu+".protocol-version", "version1"))...)
	case apdu == dialogueAbort:
		c.holder, err = holdPortion(c.Stack(), codec.Uint("abort-source", 0))
	}
	if err != nil {
		return fmt.Errorf("ac=%s: %w", context, err)
	}
	if c.holder.has(contextName) {
		c.out.context, c.out.part = c.holder.Text(contextName), applicationPart(c.holder.ApplicationPart())
	}
	if c.d != nil {
		c.out.part = cmp.Or(c.out.part, c.d.part)
	}
	return nil
}

// add changes the fields of a template, and appends its components.
func (c *composer) add(s *source) error {
	if err := s.settle(c.Stack(), c.out.part); err != nil {
		return err
	}
	c.out.part = cmp.Or(c.out.part, s.part)
	var own, portion []field
	for _, f := range s.fields {
		lower := strings.ToLower(f.path)
		if s.components == nil || strings.HasPrefix(lower, "dialogue") || c.holder.has(f.path) && !s.takes(f.path) {
			portion = append(portion, f)
		} else {
			own = append(own, f)
		}
	}
	if err := c.holder.set(values(portion)...); err != nil || s.components == nil {
		return err
	}
	p, err := s.with(values(own))
	if err != nil {
		return err
	}
	numbered := slices.ContainsFunc(own, func(f field) bool {
		return names.Index([]string{invokeID, "linkedID"}, f.path[strings.LastIndexByte(f.path, '.')+1:]) >= 0
	})
	for _, octets := range split(p) {
		c.out.components = append(c.out.components, component{octets, s.part, numbered})
	}
	return nil
}

func (c *composer) checkAbort() error {
	if len(c.out.components) > 0 {
		return errors.New("an ABORT has no components")
	}
	if c.out.abortCause == "" {
		return nil
	}
	_, err := sigtran.Encode(c.Stack(), "tcap", "ABORT", codec.Text(pAbortCause, c.out.abortCause))
	return err
}

// address routes a BEGIN. Typed fields come before the configuration, and that
// before the first template, whose point codes are another network's.
func (c *composer) address(sources []*source) error {
	route := defaultRoute(c.Task, c.out.part)
	own, peer := sigtran.Addresses(c.Task)
	if i := slices.IndexFunc(sources, func(s *source) bool { return s.route != sigtran.Unitdata{} }); i >= 0 {
		sample := sources[i].route
		route.InSequence, route.ReturnOnError = sample.InSequence, sample.ReturnOnError
		route.Called, route.Calling = blend(route.Called, peer, sample.Called), blend(route.Calling, own, sample.Calling)
	}
	for _, f := range c.route {
		if err := setRoute(&route, f); err != nil {
			return fmt.Errorf("%s=%s: %w", f.path, f.text, err)
		}
	}
	c.out.route = route
	return nil
}

func blend(fallback, configured, sample sigtran.Address) sigtran.Address {
	a := fallback
	if configured.GTI == 0 && sample.GTI != 0 {
		a = sample
		a.PC, a.HasPC = configured.PC, sample.HasPC && configured.HasPC
	}
	a.SSN = cmp.Or(configured.SSN, sample.SSN, fallback.SSN)
	return a
}

func setRoute(route *sigtran.Unitdata, f field) error {
	switch party, name, _ := strings.Cut(f.path, "."); party {
	case "called":
		return route.Called.Set(name, f.text)
	case "calling":
		return route.Calling.Set(name, f.text)
	case "dpc":
		return route.Route.UnmarshalText([]byte(f.text))
	case "protocol_class":
		if route.InSequence = f.text == "1"; !route.InSequence && f.text != "0" {
			return errors.New("expected 0 or 1")
		}
		return nil
	}
	i := names.Index([]string{"0", "8", "return"}, f.text)
	if route.ReturnOnError = i > 0; i < 0 {
		return errors.New("expected 0 or return")
	}
	return nil
}
