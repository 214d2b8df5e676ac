package shell

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/hextext"
	"sigcon/internal/names"
	"sigcon/stack"
)

const (
	// connectionParam picks the connection that a primitive is for, as in CVOPS.
	connectionParam = "dstCEPid"
	dataParam       = "data"
	// arbitraryVtask takes the primitive msgedit for the whole stack.
	arbitraryVtask   = "arb"
	msgeditPrimitive = "msgedit"
)

func sendCommands() []Command {
	return []Command{{
		Name: "send", Usage: "to VTASK PRIMITIVE [NAME=VALUE ...]",
		Help: "Queue a primitive for a vtask. The short form is `VTASK PRIMITIVE`. Name a connection as `VTASK.CON_.1` or by `dstCEPid=1`, " +
			"and user data by `data=HEX`. A parameter with no default is asked for, and the next command is the answer. " +
			"`send to arb msgedit` asks for a msgedit file to load.",
		Example: "send to mmnws mgtMm_MSidFound dstCEPid=1", Run: send, Complete: completeSend,
	}, {
		Name: "run", Help: "Deliver the queued messages, and those that they cause. No time passes.",
		Example: "run",
		Run: func(c *Call) error {
			if len(c.Args) > 0 {
				return errors.New("run takes no arguments; `sigcon run SCRIPT` runs a script, and `macro load FILE` loads macros")
			}
			return c.stack.Run(c)
		},
	}, {
		Name: "wait", Usage: "TIME", Help: "Run the stack while time passes. The virtual clock jumps ahead.",
		Example: "wait 5s", Run: wait, Complete: offer("<time, such as 5s>"),
	}, {
		Name: "inject", Usage: "LAYER HEX | LAYER MESSAGE [FIELD=VALUE ...] [ms=N]",
		Help: "Send any octets, or any described message, whatever the state. A layer stands for the tester's vtask in it; " +
			"name a vtask or a connection to send from another. Fields that are not named get their defaults. MESSAGE may also be any type from `--defs`.",
		Example: "inject MM MF_AC_INVOKE authentication-random-pattern=ff", Sends: true, Run: inject, Complete: completeMessageFields,
	}}
}

func wait(c *Call) error {
	if len(c.Args) != 1 {
		return ErrUsage
	}
	d, err := parseDuration(c.Args[0])
	if err != nil {
		return err
	}
	end := c.Now() + d
	_, err = c.pass(c, d, nil)
	if err == nil && c.stack.Frozen() && c.Now() != end {
		c.doubtf("time stands still while a PDU is held: resume or discard it")
	}
	return err
}

func send(c *Call) error {
	args := c.Args
	if len(args) > 0 && strings.EqualFold(args[0], "to") {
		args = args[1:]
	}
	return c.sendWords(c, args)
}

// sendWords sends VTASK PRIMITIVE NAME=VALUE..., and asks for what is missing.
func (sh *Shell) sendWords(ctx context.Context, args []string) error {
	ask := func(prompt, missing, prefix string) error {
		sh.question = &question{
			prompt: prompt, missing: missing,
			complete: func(partial string) []string { return completeSendWords(sh, args, partial) },
			answer: func(ctx context.Context, text string, words []string) error {
				if prefix == "" {
					return sh.sendWords(ctx, slices.Concat(args, words))
				}
				return sh.sendWords(ctx, append(slices.Clip(args), prefix+text))
			},
		}
		if prefix != "" {
			sh.question.complete = nil
		}
		return nil
	}
	if len(args) == 0 {
		return ask("vtask :", "send needs a vtask: "+names.List(sh.vtaskNames()), "")
	}
	if strings.EqualFold(args[0], arbitraryVtask) && len(args) == 1 {
		return ask("primitive :", "arb needs a primitive: msgedit", "")
	}
	if len(args) > 1 && (strings.EqualFold(args[1], msgeditPrimitive) || strings.EqualFold(args[0], arbitraryVtask)) {
		return sh.sendMsgedit(args[1:])
	}
	v, number, err := sh.target(args[0])
	if err != nil {
		return err
	}
	if len(args) == 1 {
		return ask("primitive :", v.Info().Name+" needs a primitive: "+names.List(primitiveNames(v)), "")
	}
	p, err := parsePost(v, number, args[1], args[2:])
	if err != nil {
		return err
	}
	if missing, ok := p.missing(); ok {
		return ask(missing.Name+" :", fmt.Sprintf("%s needs %s=VALUE (%s)", p.primitive.Name, missing.Name, missing.Help), missing.Name+"=")
	}
	if err := sh.beforeSending(ctx); err != nil {
		return err
	}
	return v.Post(p.primitive.Name, p.number, p.args, p.data)
}

func (sh *Shell) sendMsgedit(args []string) error {
	if _, err := names.Pick("primitive", args[0], []string{msgeditPrimitive}); err != nil {
		return err
	}
	if len(args) > 1 {
		return sh.loadRules(strings.TrimPrefix(args[1], "file="))
	}
	sh.question = &question{
		prompt: "< Give a name of the file containing the Edited msg's:> ", missing: "msgedit needs the name of a file",
		complete: func(partial string) []string { return completeFile(sh, nil, partial) },
		answer:   func(_ context.Context, name string, _ []string) error { return sh.loadRules(name) },
	}
	return nil
}

// post is a primitive as the user gave it.
type post struct {
	primitive stack.PrimitiveInfo
	number    int
	args      []stack.Argument
	data      []byte
}

func primitiveNames(v *stack.Vtask) []string {
	var list []string
	for _, p := range v.Primitives() {
		list = append(list, p.Name)
	}
	return list
}

func pickPrimitive(v *stack.Vtask, name string) (stack.PrimitiveInfo, error) {
	i := slices.IndexFunc(v.Primitives(), func(p stack.PrimitiveInfo) bool { return p.Name == name })
	if i < 0 {
		var err error
		if i, err = names.Pick("primitive of "+v.Info().Name, name, primitiveNames(v)); err != nil {
			return stack.PrimitiveInfo{}, err
		}
	}
	return v.Primitives()[i], nil
}

func paramNames(p stack.PrimitiveInfo) []string {
	list := make([]string, 0, len(p.Params)+2)
	for _, param := range p.Params {
		list = append(list, param.Name)
	}
	return append(list, connectionParam, dataParam)
}

func parsePost(v *stack.Vtask, number int, primitive string, words []string) (p post, err error) {
	p.number = number
	if p.primitive, err = pickPrimitive(v, primitive); err != nil {
		return p, err
	}
	known := paramNames(p.primitive)
	for _, word := range words {
		name, value, ok := strings.Cut(word, "=")
		if !ok { // a bare value answers the next question
			missing, asked := p.missing()
			if !asked {
				return p, fmt.Errorf("%q: expected NAME=VALUE, where NAME is %s", word, names.List(known))
			}
			name, value = missing.Name, word
		}
		i, err := names.Pick("parameter of "+p.primitive.Name, name, known)
		switch {
		case err != nil:
		case i < len(p.primitive.Params):
			p.args = append(p.args, stack.Argument{Name: known[i], Value: value})
		case known[i] == connectionParam:
			p.number, err = parseCount(connectionParam+" or ms", value)
		default:
			p.data, err = hextext.Parse(value)
		}
		if err != nil {
			return p, err
		}
	}
	return p, nil
}

// missing returns the first parameter that has no default and no value yet.
func (p *post) missing() (stack.Variable, bool) {
	if p.primitive.ForConnection && p.number == 0 {
		return stack.Variable{Name: connectionParam, Help: "the number of the connection"}, true
	}
	for _, param := range p.primitive.Params {
		if param.Required && !slices.ContainsFunc(p.args, func(a stack.Argument) bool { return a.Name == param.Name }) {
			return param, true
		}
	}
	return stack.Variable{}, false
}

func completeSend(sh *Shell, args []string, partial string) []string {
	switch {
	case len(args) == 0:
		return []string{"to"}
	case strings.EqualFold(args[0], "to"):
		args = args[1:]
	}
	return completeSendWords(sh, args, partial)
}

func completeSendWords(sh *Shell, args []string, partial string) []string {
	switch {
	case len(args) == 0:
		return append(sh.taskNames(), arbitraryVtask)
	case strings.EqualFold(args[0], arbitraryVtask) && len(args) == 1:
		return []string{msgeditPrimitive}
	case strings.EqualFold(args[0], arbitraryVtask):
		return completeFile(sh, nil, partial)
	}
	v, _, err := sh.target(args[0])
	if err != nil {
		return nil
	}
	if len(args) == 1 {
		return primitiveNames(v)
	}
	p, err := pickPrimitive(v, args[1])
	if err != nil {
		return nil
	}
	return withSuffix(paramNames(p), "=")
}

func inject(c *Call) error {
	var in stack.Injection
	args, err := takeCount(c.Args, "ms", &in.Mobile)
	if err != nil {
		return err
	}
	if len(args) < 2 {
		return ErrUsage
	}
	s, err := c.scopeOf(args[0])
	if err != nil {
		return err
	}
	if in.Mobile == 0 && s.number == 0 && s.vtasks[0].Type().Mobiles != stack.ToNoMobile {
		in.Mobile = c.ownMobile()
	}
	octets, hexErr := hextext.Parse(strings.Join(args[1:], " "))
	v, message, found := sender(s.vtasks, args[1])
	var loaded *codec.Layer
	loadedErr := ErrUsage
	if !found && hexErr != nil {
		loaded, loadedErr = c.defs.Layer("defs:" + strings.TrimPrefix(args[1], "defs:"))
	}
	switch {
	case found:
		in.Codec, in.Message = message.Layer.Name(), message.Protocol()+"."+message.Name()
		if in.Values, err = fieldValues(args[2:]); err != nil {
			return err
		}
		if _, err := message.Encode(in.Values...); err != nil {
			return err
		}
		in.Direction = message.Direction()
	case loadedErr == nil:
		if in.Octets, err = encodeLoaded(loaded, args[2:]); err != nil {
			return err
		}
		v = s.vtasks[0]
	case hexErr == nil:
		v, in.Octets = s.vtasks[0], octets
	case strings.Trim(args[1], "0123456789abcdefABCDEFx:,") == "":
		return hexErr
	case strings.HasPrefix(args[1], "defs:"):
		return loadedErr
	default:
		return names.Unknown("message of "+s.name, args[1], messageNames(s.vtasks))
	}
	return c.sendInjection(v, s.number, in)
}

// sendInjection makes it an error if the mobile that the user has named cannot have the PDU.
func (c *Call) sendInjection(v *stack.Vtask, number int, in stack.Injection) error {
	before := c.wished
	err := v.Inject(number, in)
	if err != nil || in.Mobile == 0 || !c.autorun || c.watch != nil {
		return err
	}
	own := c.wishesWhere(func(w *wish) bool { return w.order > before })
	err = c.stack.Run(c)
	if err != nil || !own[0].Broken {
		return err
	}
	c.raised = slices.DeleteFunc(c.raised, func(d doubt) bool { return d.text == own[0].Unmet })
	return errors.New(own[0].Unmet)
}

// encodeLoaded encodes a type of the user's that belongs to no protocol of the stack.
func encodeLoaded(layer *codec.Layer, words []string) ([]byte, error) {
	values, err := fieldValues(words)
	if err != nil {
		return nil, err
	}
	messages := layer.Messages()
	if len(messages) != 1 {
		return nil, fmt.Errorf("%s has %s: name one type or message", layer.Name(), names.Plural(len(messages), "message"))
	}
	return messages[0].Encode(values...)
}

// sender picks who sends a message: the first vtask on the first side that has
// it in its own direction, else the first that knows it at all.
func sender(vtasks []*stack.Vtask, name string) (v *stack.Vtask, message stack.Described, found bool) {
	for _, candidate := range vtasks {
		if found && candidate.Info().Tester != v.Info().Tester {
			break
		}
		for _, m := range candidate.Messages() {
			if !strings.EqualFold(m.Name(), name) {
				continue
			}
			if m.Direction() != candidate.Type().Direction.Reverse() || m.Direction() == codec.NoDirection {
				return candidate, m, true
			}
			if !found {
				v, message, found = candidate, m, true
			}
		}
	}
	return v, message, found
}

func fieldValues(words []string) ([]codec.Value, error) {
	var values []codec.Value
	for _, word := range words {
		switch path, value, assigned := strings.Cut(word, "="); {
		case path == "":
			return nil, fmt.Errorf("%q: expected FIELD=VALUE", word)
		case assigned:
			values = append(values, codec.Text(path, value))
		default:
			values = append(values, codec.Present(path))
		}
	}
	return values, nil
}
