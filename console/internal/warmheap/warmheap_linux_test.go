package warmheap

import (
	"os"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestCollectionGoesBackToItsUsualPace(t *testing.T) {
	if os.Getenv("GOGC") != "" {
		t.Skip("GOGC is set")
	}
	percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	for range 1000 {
		runtime.GC()
		if metrics.Read(percent); percent[0].Value.Uint64() == 100 {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Errorf("GOGC stays at %d", percent[0].Value.Uint64())
}
