package config

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/aka"
)

// MaxMobile is the highest number that a mobile can have.
const MaxMobile = 1_000_000

// Subscriber is what a SIM and the HLR both know.
type Subscriber struct {
	Mobile       int
	IMSI, MSISDN string
	Algorithm    aka.Algorithm
}

// serial is a string of digits that counts up. A leading 1 keeps its zeros and its length.
type serial uint64

func serialOf(digits string) (serial, bool) {
	n, err := strconv.ParseUint("1"+digits, 10, 63)
	return serial(n), err == nil
}

func (s serial) String() string { return strconv.FormatUint(uint64(s), 10)[1:] }

// room counts the serials from s on that have as many digits.
func (s serial) room() serial {
	last, _ := serialOf(strings.Repeat("9", len(s.String())))
	return last - s + 1
}

// The things that name a subscriber.
const (
	byMobile = iota
	byIMSI
	byMSISDN
)

var keyNames = [...]string{"mobiles", "IMSIs", "MSISDNs"}

// block is a line of subscribers.dat.
type block struct {
	line      int
	first     [len(keyNames)]serial
	count     serial
	k, opc    aka.Block
	algorithm aka.Algorithm
}

// Subscribers finds subscribers, at no cost for those that are never used.
type Subscribers struct{ sorted [len(keyNames)][]*block }

func (s *Subscribers) find(key int, value serial) (Subscriber, bool) {
	blocks := s.sorted[key]
	i, _ := slices.BinarySearchFunc(blocks, value, func(b *block, value serial) int { return cmp.Compare(b.first[key]+b.count-1, value) })
	if i == len(blocks) || value < blocks[i].first[key] {
		return Subscriber{}, false
	}
	b := blocks[i]
	n := value - b.first[key]
	return Subscriber{int(b.first[byMobile] + n), (b.first[byIMSI] + n).String(), (b.first[byMSISDN] + n).String(), b.algorithm}, true
}

// ByMobile finds a subscriber by the number that ms= gives.
func (s *Subscribers) ByMobile(n int) (Subscriber, bool) { return s.find(byMobile, serial(n)) }

// ByIMSI finds a subscriber.
func (s *Subscribers) ByIMSI(imsi string) (Subscriber, bool) { return s.byDigits(byIMSI, imsi) }

// ByMSISDN finds a subscriber by a number, with or without a plus.
func (s *Subscribers) ByMSISDN(number string) (Subscriber, bool) {
	return s.byDigits(byMSISDN, strings.TrimPrefix(number, "+"))
}

func (s *Subscribers) byDigits(key int, digits string) (Subscriber, bool) {
	if value, ok := serialOf(digits); ok {
		return s.find(key, value)
	}
	return Subscriber{}, false
}

func serialInto(into *serial, least int) func(string) error {
	return func(text string) error {
		err := digitsInto(&text, least, 15)(text)
		*into, _ = serialOf(text)
		return err
	}
}

func keyInto(into *aka.Block) func(string) error {
	return func(text string) error {
		octets, err := hex.DecodeString(strings.TrimPrefix(strings.ToLower(text), "0x"))
		if err != nil || len(octets) != len(into) {
			return errors.New("expected 32 hex digits")
		}
		*into = aka.Block(octets)
		return nil
	}
}

func (b *block) parameters() []parameter {
	return []parameter{
		{"imsi", serialInto(&b.first[byIMSI], 6)},
		{"msisdn", serialInto(&b.first[byMSISDN], 1)},
		{"sim-k", keyInto(&b.k)},
		{"sim-opc", keyInto(&b.opc)},
	}
}

func (b *block) parseRange(text string) error {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	if firstErr != nil || lastErr != nil || first < 1 || last < first || last > MaxMobile {
		return fmt.Errorf("expected a number or a range such as 1-500, from 1 to %d", MaxMobile)
	}
	b.first[byMobile], b.count = serial(first), serial(last-first+1)
	return nil
}

func (b *block) parse(words []string) error {
	if len(words) < 5 {
		return errors.New("expected MOBILES IMSI MSISDN ALGORITHM K, and for milenage opc=HEX or op=HEX")
	}
	for i, column := range []parameter{
		{"mobiles", b.parseRange},
		{"IMSI", serialInto(&b.first[byIMSI], 6)},
		{"MSISDN", serialInto(&b.first[byMSISDN], 1)},
		{"algorithm", func(string) error { return nil }},
		{"K", keyInto(&b.k)},
	} {
		if err := column.set(words[i]); err != nil {
			return fmt.Errorf("%s %q: %w", column.name, words[i], err)
		}
	}
	if b.count > b.first[byIMSI].room() {
		return fmt.Errorf("the IMSI has too few digits to count up for %d mobiles", b.count)
	}
	return b.parseAlgorithm(words[3], words[5:])
}

func (b *block) parseAlgorithm(name string, rest []string) error {
	algorithms := []string{"milenage", "comp128v1"}
	switch i := names.Index(algorithms, name); {
	case i < 0:
		return names.Unknown("algorithm", name, algorithms)
	case i == 1 && len(rest) > 0:
		return fmt.Errorf("%q: comp128v1 takes only Ki", rest[0])
	case i == 1:
		b.algorithm = aka.COMP128v1(b.k)
		return nil
	}
	form, value, _ := strings.Cut(strings.ToLower(strings.Join(rest, " ")), "=")
	if form != "op" && form != "opc" {
		return errors.New("milenage needs opc=HEX or op=HEX after K")
	}
	if err := keyInto(&b.opc)(value); err != nil {
		return fmt.Errorf("%s %q: %w", form, value, err)
	}
	if form == "op" {
		b.opc = aka.OPc(b.k, b.opc)
	}
	b.algorithm = aka.NewMilenage(b.k, b.opc)
	return nil
}

// split cuts a block where its MSISDNs gain a digit, as from 99999 to 100000.
func (b block) split() []*block {
	fits := b.first[byMSISDN].room()
	if b.count <= fits {
		return []*block{&b}
	}
	rest := b
	rest.first[byMobile] += fits
	rest.first[byIMSI] += fits
	rest.first[byMSISDN], _ = serialOf("1" + strings.Repeat("0", len(b.first[byMSISDN].String())))
	b.count, rest.count = fits, b.count-fits
	return append([]*block{&b}, rest.split()...)
}

func parseSubscribers(file stack.File) ([]*block, error) {
	var blocks []*block
	for line, words := range lines(file.Text) {
		b := block{line: line}
		if err := b.parse(words); err != nil {
			return nil, &textfile.Error{File: file.Path, Line: line, Err: err}
		}
		blocks = append(blocks, b.split()...)
	}
	if len(blocks) == 0 {
		return nil, &textfile.Error{File: file.Path, Err: errors.New("declares no subscriber")}
	}
	return blocks, nil
}

func index(path string, blocks []*block) (*Subscribers, error) {
	s := new(Subscribers)
	for key, name := range keyNames {
		sorted := slices.SortedStableFunc(slices.Values(blocks), func(a, b *block) int { return cmp.Compare(a.first[key], b.first[key]) })
		for i, b := range sorted[1:] {
			if a := sorted[i]; a.first[key]+a.count > b.first[key] {
				return nil, textfile.Errorf(path, max(a.line, b.line), 0, "its %s overlap those of line %d", name, min(a.line, b.line))
			}
		}
		s.sorted[key] = sorted
	}
	return s, nil
}

// ReadSubscribers reads subscribers.dat. Any of the subscribers' flags leaves
// one range of Milenage SIMs, with the rest taken from the file's first line.
func ReadSubscribers(s *stack.Stack) (*Subscribers, error) {
	file := s.File(subscribersFile.Name)
	blocks, err := parseSubscribers(file)
	if err != nil {
		return nil, err
	}
	b := *blocks[0]
	switch given, err := applyFlags(s, b.parameters()); {
	case err != nil:
		return nil, err
	case given:
		b.first[byMobile], b.count = 1, min(MaxMobile, b.first[byIMSI].room())
		b.algorithm = aka.NewMilenage(b.k, b.opc)
		blocks = b.split()
	}
	return index(file.Path, blocks)
}
