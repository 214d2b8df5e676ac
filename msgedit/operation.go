package msgedit

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"sigcon/internal/names"
)

type verb uint8

const (
	skip verb = iota
	cut
	cutRest
	insert
	overwrite
	xor
	setField
	deleteField
	duplicateField
	setLength
	setTag
	drop
	twice
	delay
	once
	nth
	mobile
)

// An argument is the form of what follows an operation's colon.
type argument uint8

const (
	nothing argument = iota
	aCount
	countedOctets
	anOctet
	aField
	fieldAndValue
	fieldAndLength
	fieldAndOctets
	aDuration
	anOrdinal
)

var verbs = [...]struct {
	name     string
	argument argument
	example  string
}{
	skip:           {"S", aCount, "S:5"},
	cut:            {"D", aCount, "D:1"},
	cutRest:        {"DL", nothing, "DL"},
	insert:         {"I", countedOctets, "I:2;0c;15"},
	overwrite:      {"R", countedOctets, "R:2;0c;15"},
	xor:            {"X", anOctet, "X:80"},
	setField:       {"SET", fieldAndValue, "SET:lai.lac=7"},
	deleteField:    {"DEL", aField, "DEL:lai"},
	duplicateField: {"DUP", aField, "DUP:lai"},
	setLength:      {"LEN", fieldAndLength, "LEN:cause=9"},
	setTag:         {"TAG", fieldAndOctets, "TAG:cause=7f"},
	drop:           {"DROP", nothing, "DROP"},
	twice:          {"TWICE", nothing, "TWICE"},
	delay:          {"DELAY", aDuration, "DELAY:200ms"},
	once:           {"ONCE", nothing, "ONCE"},
	nth:            {"NTH", anOrdinal, "NTH:3"},
	mobile:         {"MS", anOrdinal, "MS:2"},
}

// edits tells an operation on the octets from one on delivery or firing.
func (v verb) edits() bool { return v < drop }

const (
	maxDelay   = 24 * time.Hour
	maxOrdinal = 1<<31 - 1
	maxLength  = 1<<31 - 1 // LEN may claim more than any PDU holds
)

type operation struct {
	verb        verb
	count       int
	octets      []byte
	path, value string
	delay       time.Duration
}

func (op operation) String() string {
	v := verbs[op.verb]
	switch v.argument {
	case aCount, anOrdinal:
		return fmt.Sprintf("%s:%d", v.name, op.count)
	case countedOctets:
		return fmt.Sprintf("%s:%d", v.name, len(op.octets)) + strings.TrimRight(strings.ReplaceAll(fmt.Sprintf(" % x", op.octets), " ", ";"), ";")
	case anOctet:
		return fmt.Sprintf("%s:%x", v.name, op.octets)
	case aField:
		return v.name + ":" + op.path
	case fieldAndValue:
		return fmt.Sprintf("%s:%s=%s", v.name, op.path, quote(op.value))
	case fieldAndLength:
		return fmt.Sprintf("%s:%s=%d", v.name, op.path, op.count)
	case fieldAndOctets:
		return fmt.Sprintf("%s:%s=%x", v.name, op.path, op.octets)
	case aDuration:
		return v.name + ":" + strings.Replace(op.delay.String(), "µ", "u", 1)
	}
	return v.name
}

func verbNames() []string {
	all := make([]string, len(verbs))
	for i, v := range verbs {
		all[i] = v.name
	}
	return all
}

// verbOf returns the verb that a word starts with.
func verbOf(text string) (verb, bool) {
	name, _, _ := strings.Cut(text, ":")
	for i, v := range verbs {
		if strings.EqualFold(v.name, name) {
			return verb(i), true
		}
	}
	return 0, false
}

func parseOperation(text string) (operation, error) {
	name, arg, hasColon := strings.Cut(text, ":")
	v, ok := verbOf(text)
	if !ok {
		return operation{}, names.Unknown("operation", clip(name), verbNames())
	}
	op := operation{verb: v}
	var err error
	switch form := verbs[v].argument; {
	case form == nothing && hasColon:
		err = errors.New("expected nothing after the name")
	case form != nothing && arg == "":
		err = errors.New("expected a colon and an argument with no space between")
	default:
		err = op.parseArgument(form, arg)
	}
	if err != nil {
		return op, fmt.Errorf("%q: %w, as in %s", clip(text), err, verbs[v].example)
	}
	return op, nil
}

func (op *operation) parseArgument(form argument, arg string) (err error) {
	switch form {
	case aCount:
		op.count, err = parseCount(arg, 0, maxOctets)
	case anOrdinal:
		op.count, err = parseCount(arg, 1, maxOrdinal)
	case countedOctets:
		op.octets, err = parseCounted(arg)
	case anOctet:
		if op.octets, err = parseList(arg); err == nil && len(op.octets) != 1 {
			err = errors.New("expected one octet")
		}
	case aDuration:
		if op.delay, err = time.ParseDuration(strings.ToLower(arg)); err != nil || op.delay < 0 || op.delay > maxDelay {
			err = errors.New("expected a time with its unit, of at most 24h")
		}
	case aField:
		op.path, err = arg, checkPath(arg)
	case fieldAndValue, fieldAndLength, fieldAndOctets:
		err = op.parseAssignment(form, arg)
	}
	return err
}

func (op *operation) parseAssignment(form argument, arg string) (err error) {
	path, value, ok := strings.Cut(arg, "=")
	if !ok {
		return errors.New("expected = and a value after the field")
	}
	op.path = path
	switch form {
	case fieldAndLength:
		op.count, err = parseCount(value, 0, maxLength)
	case fieldAndOctets:
		if op.octets, err = parseList(value); err == nil && len(op.octets) == 0 {
			err = errors.New("expected the identifier in hex")
		}
	default:
		op.value = value
	}
	if err != nil {
		return err
	}
	return checkPath(path)
}

func checkPath(path string) error {
	if !madeOf(path, "_-.[]") {
		return errors.New("expected a field's name or dotted path")
	}
	return nil
}

// madeOf tells whether s has letters, digits and these signs, and nothing else.
func madeOf(s, signs string) bool {
	return s != "" && !strings.ContainsFunc(s, func(c rune) bool {
		return (c|0x20 < 'a' || c|0x20 > 'z') && (c < '0' || c > '9') && !strings.ContainsRune(signs, c)
	})
}

func parseCount(text string, least, most uint64) (int, error) {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("expected a decimal count from %d to %d", least, most)
	}
	return int(n), nil
}

// parseCounted reads n;xx;xx.
func parseCounted(arg string) ([]byte, error) {
	count, list, _ := strings.Cut(arg, ";")
	n, err := parseCount(count, 0, maxOctets)
	if err != nil {
		return nil, err
	}
	octets, err := parseList(list)
	if err == nil && len(octets) != n {
		err = fmt.Errorf("the count is %d but the list has %s; expected as many as counted, with no spaces", n, octetCount(len(octets)))
	}
	return octets, err
}

// parseList reads xx;xx. The semicolons make a lone digit a whole octet.
func parseList(list string) ([]byte, error) {
	if list == "" {
		return nil, nil
	}
	var all []byte
	for item := range strings.SplitSeq(strings.TrimSuffix(list, ";"), ";") {
		digits := item
		if len(digits) == 1 {
			digits = "0" + digits
		}
		octets, ok := parseHex(digits)
		if !ok {
			return nil, notHex(item)
		}
		all = append(all, octets...)
	}
	return all, nil
}

func parseHex(text string) ([]byte, bool) {
	if names.HasPrefix(text, "0x") {
		text = text[2:]
	}
	octets, err := hex.DecodeString(text)
	return octets, err == nil && len(octets) > 0
}

func notHex(text string) error {
	if _, ok := parseHex(strings.NewReplacer("O", "0", "o", "0").Replace(text)); ok {
		return fmt.Errorf("%q has the letter O for a zero; expected octets of two hex digits each", clip(text))
	}
	return fmt.Errorf("expected octets of two hex digits each, found %q", clip(text))
}

func octetCount(n int) string {
	if n == 1 {
		return "1 octet"
	}
	return fmt.Sprintf("%d octets", n)
}

// clip shortens a user's text for a message.
func clip(text string) string {
	const most = 60
	if len(text) > most {
		return strings.ToValidUTF8(text[:most], "") + "..."
	}
	return text
}
