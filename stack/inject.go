package stack

import (
	"fmt"
	"slices"

	"sigcon/codec"
	"sigcon/internal/names"
	"sigcon/trace"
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
}

// Inject asks a task to call Task.Inject. It goes to the connection that the
// user named; else to the entity if that has a row for it, which should then
// open a connection if need be; else to the newest connection.
var Inject = NewPrimitive[Injection]("inject", Res, "")

// Inject sends the user's PDU. For a described message, live gives the values
// that tie it to the connection, such as a transaction identifier. Those that
// the message lacks are left out, and the user's own come after them.
func (t *Task) Inject(c Carrier, in Injection, live ...codec.Value) {
	edit := &trace.Edit{Injected: true}
	if in.Message == "" {
		t.sendOctets(&c, in.Codec, in.Octets, edit)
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
		return
	}
	t.transmit(&c, &out, edit)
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
	var t *Task
	switch {
	case len(v.typ.Codecs) == 0:
		return fmt.Errorf("%s sends no PDUs", v.info.Name)
	case number != 0:
		if t = v.Numbered(number); t == nil {
			return names.Unknown("connection", v.taskName(number), v.connectionNames())
		}
	case v.entity.table.takes(Inject.signal):
		t = v.entity
	case v.typ.NumberByKey && in.Mobile != 0:
		t = v.connections[Key(in.Mobile)]
	case v.newest != nil && !v.newest.closed:
		t = v.newest
	case len(v.connections) > 0:
		t = v.Connections()[len(v.connections)-1]
	}
	if t == nil {
		return fmt.Errorf("%s has no connection to send on: start a procedure first", v.info.Name)
	}
	v.stack.enqueue(&Message{signal: Inject.signal, params: &box[Injection]{in}, to: v, key: t.key, iface: Res})
	return nil
}

func (v *Vtask) connectionNames() []string {
	var list []string
	for _, t := range v.Connections() {
		list = append(list, t.name)
	}
	return list
}
