package testenv

import (
	"net"
	"strings"
	"testing"
)

func TestLabRestartsItsSTP(t *testing.T) {
	InLab(t, func(lab *Lab) {
		listens := func() bool {
			conn, err := net.Dial("tcp", strings.TrimPrefix(LabURL, "m3ua+tcp://"))
			return err == nil && conn.Close() == nil
		}
		if version := lab.MSC("show version"); !strings.HasPrefix(version, "OsmoMSC ") {
			t.Errorf("the MSC's console says %q", version)
		}
		if lab.Stop("stp"); listens() {
			t.Error("the stopped STP listens")
		}
		if lab.Start("stp"); !listens() {
			t.Error("the restarted STP does not listen")
		}
	})
}
