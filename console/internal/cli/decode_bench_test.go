package cli

import (
	"encoding/hex"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"sigcon/codec"
	"sigcon/internal/testenv"
)

// benchmarkPDUs are a location update, a call, a short message and a GPRS attach.
var benchmarkPDUs = []string{
	"05087000f11000015708091010000000001033035758a6",
	"051200000102030405060708090a0b0c0d0e0f2010000102030405060708090a0b0c0d0e0f",
	"055401020304", "063501", "0632", "050200f11000011705f412345678", "059b", "052401035758a605f412345678",
	"034504066004020005815e0681515400002115020100", "8302", "83011e02ea88", "8307", "036502e090", "832d0802e090",
	"09011700010004912143650e010004812143000005e8329bfd06", "080201491100f1100001011805f412345678", "060d00",
}

func writeBenchmarkCapture(b *testing.B, pdus int) string {
	const upperPDU, tags = 252, "\x00\x0c\x00\x0cgsm_a_dtap\x00\x00\x00\x00\x00\x00"
	path := filepath.Join(b.TempDir(), "mixed.pcap")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w := pcapgo.NewWriter(file)
	err = w.WriteFileHeader(65535, upperPDU)
	for i := 0; i < pdus && err == nil; i++ {
		frame, _ := hex.AppendDecode([]byte(tags), []byte(benchmarkPDUs[i%len(benchmarkPDUs)]))
		err = w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame)
	}
	if err = firstError(err, file.Close()); err != nil {
		b.Fatal(err)
	}
	return path
}

// BenchmarkDecodeCapture prints every field of 130,000 PDUs, beside tshark -V.
func BenchmarkDecodeCapture(b *testing.B) {
	path := writeBenchmarkCapture(b, 130_000)
	b.Run("sigcon", func(b *testing.B) {
		for b.Loop() {
			r := &decodeRun{defs: codec.New(), out: pduPrinter{w: io.Discard, level: 4}, levelGiven: true}
			if err := firstError(r.decodeFile(path), r.verdict); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("tshark", func(b *testing.B) {
		testenv.Programs(b, "tshark")
		for b.Loop() {
			if err := exec.Command("tshark", "-n", "-V", "-r", path).Run(); err != nil {
				b.Fatal(err)
			}
		}
	})
}
