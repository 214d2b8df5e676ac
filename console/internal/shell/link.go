package shell

import (
	"context"
	"fmt"
	"strings"
	"time"

	"sigcon/sessions"
	"sigcon/stack"
	"sigcon/trace"
)

// Start lets the stack start up. With waitForLink it also waits for a link that
// it has dialled.
func (sh *Shell) Start(ctx context.Context, waitForLink bool) error {
	defer sh.flush()
	if err := sh.stack.Run(ctx); err != nil || !waitForLink || sh.stack.Link().Listening {
		return err
	}
	return sh.awaitLink(ctx)
}

func (sh *Shell) awaitLink(ctx context.Context) error {
	if sh.stack.Link().Ready {
		return nil
	}
	ready, err := sh.stack.Wait(ctx, sh.options.LinkTimeout, func() bool { return sh.stack.Link().Ready })
	if ready || err != nil {
		return err
	}
	status, why := sh.stack.Link(), "no peer came"
	switch {
	case status.Up:
		why = "it is connected, but the peer has not completed the start-up" + sh.lastExchange()
	case status.Problem != "":
		why = status.Problem
	}
	return fmt.Errorf("%w: %s is not ready after %v: %s", stack.ErrLink, status.URL, sh.options.LinkTimeout, why)
}

// lastExchange says what was last sent to the link's peer and heard from it.
func (sh *Shell) lastExchange() string {
	sent, heard := "nothing", "nothing"
	for e := range sh.history.From(0) {
		if e.Kind != trace.PDU || !e.Vtask.Remote {
			continue
		}
		pdu := e.Decode(sh.defs)
		text := strings.Join(pdu.Messages(), " / ")
		if cause, ok := sessions.Cause(pdu); ok {
			text += " [" + fieldText(cause) + "]"
		}
		if pdu.Has("dpc") {
			text += fmt.Sprintf(" from point code %s to %s", pdu.Text("opc"), pdu.Text("dpc"))
		}
		if e.Sent {
			sent = text
		} else {
			heard = text
		}
	}
	return fmt.Sprintf("; last sent: %s; last received: %s", sent, heard)
}

// linger serves a link until it is quiet, so that the peer is not left in the
// middle of releasing a connection.
func (sh *Shell) linger() {
	const quiet, rounds = 50 * time.Millisecond, 10
	ctx := context.Background()
	for range rounds {
		if !sh.stack.Link().Up || !sh.autorun || sh.stack.Poll(ctx) != nil {
			return
		}
		before := sh.seq
		if _, err := sh.stack.Wait(ctx, quiet, nil); err != nil || sh.seq == before {
			return
		}
	}
}
