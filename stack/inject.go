package stack

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
)

// Injection is a PDU that the user wants sent, whatever the state: Octets, or
// a Message with Values.
type Injection struct {
	// Mobile is 0 unless the user picked one.
	Mobile  int `name:"ms" default:"0"`
	Codec   string
	Octets  []byte
	Message string
	// Direction is the message's own, which need not be the vtask's.
	Direction codec.Direction
	Values    []codec.Value

	promise *Promise
}

func (in *Injection) arrival() *Promise {
	if in == nil {
		return nil
	}
	return in.promise
}

// name is that of a described message, without its protocol, and else "".
func (in Injection) name() string { return in.Message[strings.IndexByte(in.Message, '.')+1:] }

// Refuse says why an injection cannot be sent.
func (t *Task) Refuse(in Injection, reason string) {
	t.Warnf("nothing is injected: %s", reason)
	in.promise.breakAs("nothing is injected: " + reason)
}

// Inject asks a task to call Task.Inject. It goes to the connection that the
// user named; else to the entity if that has a row for it, which should then
// open a connection if need be; else to the newest connection.
var Inject = NewPrimitive[Injection]("inject", Res, "")

// Inject sends the user's PDU. For a described message, live gives the values
// that tie it to the connection, such as a transaction identifier. Those that
// the message lacks are left out, and the user's own come after them.
func (t *Task) Inject(c Carrier, in Injection, live ...codec.Value) {
	if in.Message == "" {
		t.sendOctets(&c, in.Codec, in.Octets, &in)
		return
	}
	message, err := t.vtask.find(in.Codec, in.Message, in.Direction)
	var out Outgoing
	if err == nil {
		live = slices.DeleteFunc(slices.Clone(live), func(v codec.Value) bool {
			_, err := message.Encode(v)
			return err != nil
		})
		out, err = t.encode(message, append(live, in.Values...))
	}
	if err != nil {
		t.Warnf("%s is not sent: %v", in.Message, err)
		in.promise.breakAs(fmt.Sprintf("%s is not sent: %v", in.Message, err))
		return
	}
	t.transmit(&c, &out, &in)
}

// Described is a message that a vtask can send, and the codec layer that has it.
type Described struct {
	*codec.Message
	Layer *codec.Layer
}

// Messages lists the messages of the vtask's protocols, in both directions.
func (v *Vtask) Messages() []Described {
	var list []Described
	for _, name := range v.typ.Codecs {
		layer, err := v.codecLayer(name)
		if err != nil {
			continue
		}
		for _, m := range layer.Messages() {
			if v.typ.Protocols == nil || slices.Contains(v.typ.Protocols, m.Protocol()) {
				list = append(list, Described{m, layer})
			}
		}
	}
	return list
}

// Inject queues an injection for the connection with a number, or for 0 as the
// Inject primitive says.
func (v *Vtask) Inject(number int, in Injection) error {
	if v.typ.Mobiles == ByKey && in.Mobile == 0 {
		in.Mobile = number
	}
	t, err := v.injector(number, in.Mobile)
	if err != nil {
		return err
	}
	in.promise = v.stack.promiseArrival("the injected " + cmp.Or(in.name(), "PDU"))
	v.stack.enqueue(&Message{signal: Inject.signal, params: &box[Injection]{in}, to: v, key: t.key, iface: Res, mobile: in.Mobile})
	return nil
}

// injector picks the task that gets an injection.
func (v *Vtask) injector(number, mobile int) (*Task, error) {
	var named *Task
	if number != 0 {
		named = v.Numbered(number)
	}
	switch {
	case len(v.typ.Codecs) == 0:
		return nil, fmt.Errorf("%s sends no PDUs", v.info.Name)
	case mobile != 0 && v.typ.Mobiles == ToNoMobile:
		return nil, fmt.Errorf("no PDU of %s belongs to a mobile", v.info.Name)
	case mobile != 0 && !v.stack.HasMobile(mobile):
		return nil, fmt.Errorf("there is no mobile %d", mobile)
	case named != nil && named.mobile != 0 && !named.Serves(mobile), v.typ.Mobiles == ByKey && number != 0 && number != mobile:
		return nil, fmt.Errorf("%s is not a connection of mobile %d", v.ConnectionName(number), mobile)
	case named != nil:
		return named, nil
	case number != 0 && v.typ.Mobiles != ByKey:
		return nil, names.Unknown("connection", v.ConnectionName(number), v.connectionNames())
	case v.entity.table.takes(Inject.signal):
		return v.entity, nil
	case v.typ.NumberByKey && mobile != 0:
		named = v.connections[Key(mobile)]
	case v.newest != nil && !v.newest.closed && v.newest.Serves(mobile):
		named = v.newest
	default:
		named = v.LastOf(mobile)
	}
	if named == nil {
		return nil, fmt.Errorf("%s has no connection to send on: start a procedure first", v.info.Name)
	}
	return named, nil
}

// LastOf returns the connection that was opened last for a mobile, for 0 for any, or nil.
func (v *Vtask) LastOf(mobile int) (last *Task) {
	for _, t := range v.connections {
		if t.Serves(mobile) && (last == nil || t.serial > last.serial) {
			last = t
		}
	}
	return last
}

func (v *Vtask) connectionNames() []string {
	var list []string
	for _, t := range v.Connections() {
		list = append(list, t.name)
	}
	return list
}
