package wcdma

import (
	"bytes"
	"context"
	"encoding/hex"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"sigcon/stack"
)

// listening is the network alone, with a socket for the test to play the mobile on.
type listening struct {
	*rig
	conn net.Conn
}

const socket = "network.sock"

func listen(t *testing.T) *listening {
	t.Chdir(t.TempDir()) // a socket's path must be short
	l := &listening{rig: &rig{t: t}}
	var err error
	l.Stack, err = stack.New(Definition, stack.Config{Defs: sharedDefs, Seed: 1, Listen: "unix:" + socket, Trace: l.keep})
	l.must(err)
	t.Cleanup(l.Close)
	// A slow test machine is not to be taken for a slow mobile.
	for _, timer := range [][2]string{{"NWLAC", "T_ACK"}, {"NWLAC", "T_RETRANSMIT"}, {"MMNWS", "TIMER_5"}, {"NWRRC", "T_RRC"}} {
		l.must(l.vtask(timer[0]).SetTimer(timer[1], time.Minute))
	}
	l.dial()
	return l
}

func (l *listening) until(what string, done func() bool) {
	l.t.Helper()
	ok, err := l.Wait(context.Background(), 20*time.Second, done)
	if l.must(err); !ok {
		l.t.Fatalf("waited in vain for %s\n%s", what, l.transcript())
	}
}

func (l *listening) dial() {
	var err error
	l.conn, err = net.Dial("unix", socket)
	l.must(err)
	l.until("the link", func() bool { return l.Link().Ready })
}

// play sends the lines that start with > and expects those with <.
func (l *listening) play(lines []string) {
	for _, line := range lines {
		text, _, _ := strings.Cut(line[1:], "#")
		frame, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
		l.must(err)
		if before := len(l.events); line[0] == '>' {
			_, err = l.conn.Write(frame)
			l.must(err)
			l.until("the answer to "+line, func() bool { return len(l.events) > before })
			continue
		}
		got := make([]byte, len(frame))
		l.must(l.conn.SetReadDeadline(time.Now().Add(20 * time.Second)))
		if _, err = io.ReadFull(l.conn, got); err != nil || !bytes.Equal(got, frame) {
			l.t.Fatalf("got %x (%v), want\n%s", got, err, line)
		}
	}
}

func (l *listening) channels() int { return l.vtask("NWRRC").ConnectionCount() }

func documentedFrames(t *testing.T) (lines []string) {
	page, err := os.ReadFile("../../docs/wcdma-link.md")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(page)) {
		if strings.HasPrefix(line, "> ") || strings.HasPrefix(line, "< ") {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return lines
}

func TestAMobileBuiltFromTheDocsUpdatesItsLocation(t *testing.T) {
	frames := documentedFrames(t)
	l := listen(t)
	l.play(frames)
	l.wantSent("MF_TLR_RESULT", 1)
	if w := l.warnings(); len(w) > 0 || l.channels()+l.codesInUse() != 0 {
		t.Errorf("%d channels are left; warnings: %v", l.channels(), w)
	}
}

func TestABadPeerIsReportedAndSurvived(t *testing.T) {
	frames := documentedFrames(t)
	for report, misbehave := range map[string]func(*listening){
		"the peer closed the connection": func(l *listening) { l.must(l.conn.Close()) },
		"the peer sent garbage": func(l *listening) {
			_, err := l.conn.Write([]byte("GET / HTTP/1.0\r\n\r\n"))
			l.must(err)
		},
		"radio link failure": func(l *listening) { // it stalls
			l.must(l.vtask("NWLAC").SetTimer("T_RETRANSMIT", time.Millisecond))
			l.play(frames[4:5])
		},
	} {
		t.Run(report, func(t *testing.T) {
			l := listen(t)
			l.play(frames[:4])
			l.play([]string{"> 53430001 ff", "> 5343000a f0000909090900010002", "> 5343000a f0000101010100990102"})
			if len(l.warnings()) != 3 || l.channels() != 1 {
				t.Fatalf("three bad frames leave %d channels, and the warnings %v", l.channels(), l.warnings())
			}
			misbehave(l)
			l.until("the release", func() bool { return l.channels()+l.codesInUse() == 0 })
			if !strings.Contains(strings.Join(l.warnings(), "\n"), report) {
				t.Errorf("the warnings are %v", l.warnings())
			}
			_ = l.conn.Close() // it may be closed already
			l.until("the end of the link", func() bool { return !l.Link().Up })
			l.dial()
			l.play([]string{frames[0], strings.Replace(frames[1], "070020", "070021", 1)})
		})
	}
}
