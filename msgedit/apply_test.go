package msgedit

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sigcon/codec"
)

func octetsOf(tb testing.TB, text string) []byte {
	tb.Helper()
	octets, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return octets
}

// apply also checks that the input stays as it was, and apart from the result.
func apply(tb testing.TB, r *Rule, layer *codec.Layer, dir codec.Direction, input []byte) (Result, error) {
	tb.Helper()
	given := slices.Clone(input)
	result, err := r.Apply(layer, dir, given)
	kept := slices.Clone(result.Octets)
	for i := range result.Octets {
		result.Octets[i]++
	}
	result.Octets = kept
	if !bytes.Equal(given, input) || err != nil && !bytes.Equal(kept, input) {
		tb.Fatalf("%v on %x: input %x, result %x, error %v", r, input, given, kept, err)
	}
	return result, err
}

func TestPagingCommandInBothForms(t *testing.T) {
	const byIMSI, byTMSI = "0c 15 01 90 0e 02 0c 08 11 32 54 76 98 10 32 f4", "0c 15 01 90 0e 07 0c 05 f4 11 22 33 44"
	for _, file := range []string{
		"! whole PDU\nBTSM PAGING_CMD " + byIMSI + "\n",
		"! by operations\n@BTSM PAGING_CMD S:5 D:1 I:1;02 S:1 DL I:9;08;11;32;54;76;98;10;32;f4\n",
	} {
		r := mustParse(t, file)
		for _, input := range []string{byIMSI, byTMSI} {
			if got, err := apply(t, r, nil, codec.NoDirection, octetsOf(t, input)); err != nil || !bytes.Equal(got.Octets, octetsOf(t, byIMSI)) {
				t.Errorf("%v on %s: got % x, %v", r, input, got.Octets, err)
			}
		}
	}
}

// outcome is the result in hex, or the error.
func outcome(t *testing.T, ops string, layer *codec.Layer, dir codec.Direction, input string) string {
	t.Helper()
	got, err := apply(t, mustParse(t, "@A B "+ops), layer, dir, octetsOf(t, input))
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("% x", got.Octets)
}

func TestOctetOperations(t *testing.T) {
	for ops, want := range map[string]string{
		"S:0":               "01 02 03",
		"DL":                "",
		"D:3":               "",
		"S:1 D:1 X:80":      "01 83",
		"S:3 DL I:2;aa;bb":  "01 02 03 aa bb",
		"I:1;aa I:1;bb D:1": "aa bb 02 03",
		"R:2;aa;bb X:ff":    "aa bb fc",
		"X:01 X:01":         "00 03 03",
		"S:4":               "operation 1, S:4, does not fit: it needs 4 octets from octet 0 on, but the PDU has 3 octets in all",
		"D:1 D:3":           "operation 2, D:3, does not fit: it needs 3 octets from octet 0 on, but the PDU has 2 octets in all",
		"S:2 R:2;00;00":     "operation 2, R:2;00;00, does not fit: it needs 2 octets from octet 2 on, but the PDU has 3 octets in all",
		"S:3 X:01":          "operation 2, X:01, does not fit: it needs 1 octet from octet 3 on, but the PDU has 3 octets in all",
		"DEL:x":             "operation 1, DEL:x, does not fit: no description of this layer's messages is at hand, so only octet operations work",
	} {
		if got := outcome(t, ops, nil, codec.NoDirection, "01 02 03"); got != want {
			t.Errorf("%s\n got %s\nwant %s", ops, got, want)
		}
	}
	if got := outcome(t, "I:1;00", nil, codec.NoDirection, strings.Repeat("00", maxOctets)); !strings.HasSuffix(got, "limit of 65535 octets") {
		t.Errorf("got %s", clip(got))
	}
}

func TestDelivery(t *testing.T) {
	for rule, want := range map[string]Result{
		"@A B DROP":                   {Octets: []byte{1}, Drop: true},
		"@A B NTH:9 TWICE X:02":       {Octets: []byte{3}, Copies: 1},
		"A B 07 TWICE DELAY:200ms":    {Octets: []byte{7}, Copies: 1, Delay: 200 * time.Millisecond},
		"@A B TWICE DELAY:1s S:2 DL ": {Octets: []byte{1}}, // doesn't fit
	} {
		got, _ := apply(t, mustParse(t, rule), nil, codec.NoDirection, []byte{1})
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: got %v, want %v", rule, got, want)
		}
	}
}

// The model moves octets from an input to an output, and has no cursor.
func TestOctetOperationsAgreeWithAStream(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		input := rapid.SliceOfN(rapid.Byte(), 0, 16).Draw(rt, "input")
		in, out, fits, ops := bytes.NewBuffer(slices.Clone(input)), []byte{}, true, ""
		next := func(n int) []byte {
			fits = fits && n <= in.Len()
			return in.Next(n)
		}
		for range rapid.IntRange(1, 6).Draw(rt, "operations") {
			data := rapid.SliceOfN(rapid.Byte(), 1, 3).Draw(rt, "data")
			name, n := rapid.SampledFrom([]string{"S", "D", "DL", "I", "R", "X"}).Draw(rt, "name"), len(data)
			arg := fmt.Sprintf(":%d;%x", n, data)
			switch name {
			case "S":
				arg, out = fmt.Sprint(":", n), append(out, next(n)...)
			case "D":
				arg = fmt.Sprint(":", n)
				next(n)
			case "DL":
				arg = ""
				in.Reset()
			case "R":
				next(n)
				out = append(out, data...)
			case "I":
				out = append(out, data...)
			case "X":
				arg = fmt.Sprintf(":%02x", data[0])
				for _, b := range next(1) {
					out = append(out, b^data[0])
				}
			}
			ops += " " + name + arg
		}
		got, err := apply(t, mustParse(t, "@A B"+ops), nil, codec.NoDirection, input)
		if fits != (err == nil) || fits && !bytes.Equal(got.Octets, append(out, in.Bytes()...)) {
			rt.Fatalf("%s on %x: got %x, %v", ops, input, got.Octets, err)
		}
	})
}
