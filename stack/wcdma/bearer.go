package wcdma

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec"
	"sigcon/internal/names"
)

// bearer is a bearer capability of call control.
type bearer struct {
	service uint8
	rate    uint16 // kbit/s
}

const (
	voiceService = 1
	dataService  = 2
	// ratePerCode is what one short code carries, and maxCodes how many a bearer may have.
	ratePerCode = 128
	maxCodes    = 3
	maxOffers   = 4
)

var voice = bearer{voiceService, 8}

func (b bearer) String() string {
	if b.service == voiceService {
		return "voice"
	}
	return "data" + strconv.Itoa(int(b.rate))
}

func (b bearer) isVoice() bool { return b.service == voiceService }

func (b bearer) codes() uint8 {
	return uint8(min(max((int(b.rate)+ratePerCode-1)/ratePerCode, 1), maxCodes))
}

// fits reports whether the radio and a terminal can carry the bearer.
func (b bearer) fits(maxRate uint16) bool {
	return (b.isVoice() || b.service == dataService) && b.rate > 0 && b.rate <= min(maxRate, ratePerCode*maxCodes)
}

var bearerPaths = [maxOffers]struct{ service, rate string }{
	{"bearer[0].service", "bearer[0].rate"}, {"bearer[1].service", "bearer[1].rate"},
	{"bearer[2].service", "bearer[2].rate"}, {"bearer[3].service", "bearer[3].rate"},
}

func (b bearer) values() []codec.Value {
	return []codec.Value{codec.Uint("service", uint64(b.service)), codec.Uint("rate", uint64(b.rate))}
}

// offers are the bearers of a SETUP, the most wanted first.
type offers []bearer

func (o offers) String() string {
	words := make([]string, len(o))
	for i, b := range o {
		words[i] = b.String()
	}
	return strings.Join(words, ",")
}

func (o *offers) UnmarshalText(text []byte) error {
	*o = nil
	for word := range strings.SplitSeq(strings.ToLower(string(text)), ",") {
		digits, isData := strings.CutPrefix(word, "data")
		rate, err := strconv.ParseUint(digits, 10, 16)
		switch {
		case len(*o) == maxOffers:
			return errors.New("a SETUP offers at most four bearers")
		case word == "voice":
			*o = append(*o, voice)
		case word == "data":
			*o = append(*o, bearer{dataService, 64})
		case isData && err == nil:
			*o = append(*o, bearer{dataService, uint16(rate)})
		default:
			return errors.New("expected voice, or data with its rate in kbit/s as in data128, or a list such as data384,data64")
		}
	}
	return nil
}

func (o offers) appendTo(values []codec.Value) []codec.Value {
	for i, b := range o {
		values = append(values, codec.Uint(bearerPaths[i].service, uint64(b.service)), codec.Uint(bearerPaths[i].rate, uint64(b.rate)))
	}
	return values
}

func offersIn(pdu *codec.PDU) (o offers) {
	if !pdu.Has("bearer") {
		return nil
	}
	for f := range pdu.Fields() {
		if f.Name() == "bearer" {
			o = append(o, bearer{uint8(uintIn(f, "service")), uint16(uintIn(f, "rate"))})
		}
	}
	return o
}

func (o offers) without(unwanted func(bearer) bool) offers {
	if !slices.ContainsFunc(o, unwanted) {
		return o
	}
	return slices.DeleteFunc(slices.Clone(o), unwanted)
}

// ccCause is a cause of call control, numbered as in ITU-T Q.850.
type ccCause uint8

const (
	normalClearing       ccCause = 16
	userBusy             ccCause = 17
	noUserResponding     ccCause = 18
	noAnswerFromUser     ccCause = 19
	noChannel            ccCause = 34
	temporaryFailure     ccCause = 41
	bearerNotImplemented ccCause = 65
	invalidCallReference ccCause = 81
	mandatoryIEMissing   ccCause = 96
	invalidIEContents    ccCause = 100
	timerExpiry          ccCause = 102
)

var ccCauses = []struct {
	code       ccCause
	name, text string
}{
	{normalClearing, "normal", "normal call clearing"},
	{userBusy, "busy", "user busy"},
	{noUserResponding, "no_response", "no user responding"},
	{noAnswerFromUser, "no_answer", "no answer"},
	{21, "rejected", "call rejected"},
	{31, "unspecified", "normal, unspecified"},
	{noChannel, "no_channel", "no channel available"},
	{temporaryFailure, "temporary_failure", "temporary failure"},
	{bearerNotImplemented, "bearer_not_implemented", "bearer capability not implemented"},
	{invalidCallReference, "invalid_call_reference", "invalid call reference"},
	{mandatoryIEMissing, "mandatory_ie_missing", "mandatory information element missing"},
	{invalidIEContents, "invalid_ie_contents", "invalid information element contents"},
	{timerExpiry, "timer_expiry", "recovery on timer expiry"},
}

func (c ccCause) String() string {
	for _, known := range ccCauses {
		if known.code == c {
			return known.text
		}
	}
	return "cause " + strconv.Itoa(int(c))
}

func (c *ccCause) UnmarshalText(text []byte) error {
	if len(text) > 0 && text[0] <= '9' {
		n, err := strconv.ParseUint(string(text), 10, 8)
		if *c = ccCause(n); err != nil {
			return errors.New("expected a number from 0 to 255, or a name such as busy")
		}
		return nil
	}
	known := make([]string, len(ccCauses))
	for i := range ccCauses {
		known[i] = ccCauses[i].name
	}
	i, err := names.Pick("cause", string(text), known)
	if err == nil {
		*c = ccCauses[i].code
	}
	return err
}

func (c ccCause) value() codec.Value { return codec.Uint("cause", uint64(c)) }
