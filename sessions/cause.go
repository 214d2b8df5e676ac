package sessions

import (
	"strings"

	"sigcon/codec"
)

// Cause finds the field in which a PDU says why it was sent.
func Cause(pdu *codec.PDU) (codec.Field, bool) {
	if pdu != nil {
		for _, f := range pdu.Walk() {
			name := strings.ToLower(f.Name())
			if f.Meaning() != "" && (strings.Contains(name, "cause") || strings.Contains(name, "problem") || strings.Contains(name, "error")) {
				return f, true
			}
		}
	}
	return codec.Field{}, false
}
