package stack_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/trace"
)

const (
	echoMessages = `
PROTOCOL ECHO IN echo { msg_type 8 KEY }
MSG ping uplink   1 { number 8 }
MSG pong downlink 2 { number 8 }
`
	echoStructure = `
stack echo
node Client tester
node Server peer
role client Client
role server Server
vtask CLIENT client Client
vtask SERVER server Server
wire CLIENT DOWN SERVER DOWN
`
	idle    stack.State = "IDLE"
	waiting stack.State = "WAITING"
)

type pingParams struct {
	Number uint8 `name:"number" default:"1" help:"what the server is to repeat"`
}

var (
	pingRequest = stack.NewPrimitive[pingParams]("ping_req", stack.Up, "Send a PING.")
	ping        = stack.NewPDU("echo", "PING")
	pong        = stack.NewPDU("echo", "PONG")
	patience    = stack.NewTimer("T1", time.Second, "waits for PONG")
)

type endpoint struct {
	*stack.Task
	Pongs int `name:"PONGS" default:"0" help:"answers so far"`
}

func (e *endpoint) init(t *stack.Task) error {
	e.Task = t
	return nil
}

func (e *endpoint) wire() stack.Carrier {
	return stack.WireData.Carrier(e.Via(stack.Down), stack.None{})
}

func (e *endpoint) sendPing(m *stack.Message) {
	e.Send(e.wire(), ping, codec.Uint("number", uint64(pingRequest.Of(m).Number)))
	e.Start(patience)
	e.To(waiting)
}

func (e *endpoint) answer(m *stack.Message) {
	e.Send(e.wire(), pong, codec.Uint("number", m.PDU.Uint("number")))
}

func (e *endpoint) answered(*stack.Message) {
	e.Pongs++
	e.Stop(patience)
	e.To(idle)
}

var echo = &stack.Definition{
	Name: "echo", Schemes: []string{"unix", "tcp"},
	Files: []stack.File{{Name: stack.StructureFile, Text: echoStructure}},
	Types: []*stack.Type{{
		Name: "client", Layer: "ECHO", Layer3: true, Codecs: []string{"echo"}, Direction: codec.Uplink,
		Entity: &stack.Automaton[endpoint]{Initial: idle, Init: (*endpoint).init, Rows: []stack.Transition[endpoint]{
			{State: stack.Any, On: stack.WireData, Do: (*endpoint).Receive},
			{State: idle, On: pingRequest, Do: (*endpoint).sendPing, To: []stack.State{waiting}},
			{State: waiting, On: pong, Do: (*endpoint).answered, To: []stack.State{idle}},
			{State: waiting, On: patience, To: []stack.State{idle}},
		}},
	}, {
		Name: "server", Layer: "ECHO", Layer3: true, Codecs: []string{"echo"}, Direction: codec.Downlink,
		Entity: &stack.Automaton[endpoint]{Init: (*endpoint).init, Rows: []stack.Transition[endpoint]{
			{State: stack.Any, On: stack.WireData, Do: (*endpoint).Receive},
			{State: stack.Any, On: ping, Do: (*endpoint).answer},
		}},
	}},
}

// A protocol of two messages, with both of its ends in one process.
func Example() {
	defs := codec.New()
	if err := defs.Load("echo.mdf", echoMessages); err != nil {
		log.Fatal(err)
	}
	s, err := stack.New(echo, stack.Config{Defs: defs, Trace: func(e *trace.Event) {
		if e.Kind == trace.PDU {
			fmt.Printf("%s % x\n", e.Headline(), e.Octets)
		}
	}})
	if err != nil {
		log.Fatal(err)
	}
	if err := s.Vtasks()[0].Post("ping_req", 0, []stack.Argument{{Name: "number", Value: "7"}}, nil); err != nil {
		log.Fatal(err)
	}
	if err := s.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// CLIENT  PEER-> : PING 01 07
	// SERVER  PEER<- : PING 01 07
	// SERVER  PEER-> : PONG 02 07
	// CLIENT  PEER<- : PONG 02 07
}
