package plan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"sigcon/internal/textfile"
	"sigcon/stack"
)

const (
	maxMobile   = 1_000_000_000
	maxRanges   = 200_000
	maxStations = 256
	maxCodes    = 60_000
	// MaxPagingGroups is the most PCH groups of a base station.
	MaxPagingGroups = 16
)

// Read parses the three files.
func Read(stations, sectors, subscribers stack.File) (*Plan, error) {
	p := &Plan{}
	if err := eachLine(stations, "bts", "N", maxStations, p.readStation); err != nil {
		return nil, err
	}
	if err := eachLine(sectors, "sector", "BTS.SECTOR", maxStations*maxSectors, p.readSector); err != nil {
		return nil, err
	}
	if err := eachLine(subscribers, "mobile", "N[-M]", maxRanges, p.readMobiles); err != nil {
		return nil, err
	}
	p.byIMUI = slices.Clone(p.byMobile)
	slices.SortFunc(p.byMobile, func(a, b *Profile) int { return cmp.Compare(a.first, b.first) })
	slices.SortFunc(p.byIMUI, func(a, b *Profile) int { return cmp.Compare(a.imui, b.imui) })
	clash := func(a, b *Profile, what string) error {
		return textfile.Errorf(subscribers.Path, max(a.line, b.line), 0, "%s is in line %d too", what, min(a.line, b.line))
	}
	for i := 1; i < len(p.byMobile); i++ {
		if a, b := p.byMobile[i-1], p.byMobile[i]; a.last >= b.first {
			return nil, clash(a, b, fmt.Sprint("mobile ", b.first))
		}
		if a, b := p.byIMUI[i-1], p.byIMUI[i]; a.lastIMUI() >= b.imui {
			return nil, clash(a, b, "IMUI "+b.imui.String())
		}
	}
	return p, nil
}

func (p *Plan) readStation(l line) error {
	s := &Station{Frequency: 1, Area: Area{1, 1, 1}, PagingGroups: 2}
	if err := number(&s.Number, 1, math.MaxUint16)(l.subject); err != nil {
		return fmt.Errorf("bts %s: %w", l.subject, err)
	}
	err := l.read(
		option{"long_code", number(&s.LongCode, 0, math.MaxUint16), true},
		option{name: "frequency", read: number(&s.Frequency, 0, math.MaxUint16)},
		option{name: "country", read: number(&s.Area.Country, 0, 999)},
		option{name: "network", read: number(&s.Area.Network, 0, 999)},
		option{name: "area", read: number(&s.Area.Code, 1, math.MaxUint16)},
		option{name: "paging_groups", read: number(&s.PagingGroups, 1, MaxPagingGroups)},
	)
	switch twin := p.StationAt(s.Cell()); {
	case err != nil:
		return err
	case p.Station(int(s.Number)) != nil:
		return fmt.Errorf("bts %d is declared twice", s.Number)
	case twin != nil:
		return fmt.Errorf("bts %d has the same frequency and long code", twin.Number)
	}
	p.Stations = append(p.Stations, s)
	return nil
}

func (p *Plan) readSector(l line) error {
	s := &Sector{Index: len(p.Sectors), Codes: 2048, Level: -80}
	if err := s.ID.UnmarshalText([]byte(l.subject)); err != nil {
		return fmt.Errorf("sector %s: %w", l.subject, err)
	}
	if s.Station = p.Station(int(s.ID.Station)); s.Station == nil {
		return fmt.Errorf("bts.dat has no bts %d", s.ID.Station)
	}
	if p.Sector(s.ID) != nil {
		return fmt.Errorf("sector %v is declared twice", s.ID)
	}
	s.Cell = Cell{s.Station.Frequency, s.Station.LongCode, s.ID.Sector}
	p.Sectors, s.Station.Sectors = append(p.Sectors, s), append(s.Station.Sectors, s)
	return l.read(
		option{name: "codes", read: number(&s.Codes, 0, maxCodes)},
		option{name: "level", read: number(&s.Level, math.MinInt8, 0)},
	)
}

func (p *Plan) readMobiles(l line) error {
	pattern := []byte{0x2a}
	r := &Profile{
		Home: p.Sectors[0], Key: []byte{0}, Rand: pattern, AuthType: pattern, Cipher: pattern,
		Terminal: Terminal{PowerClass: 3, Ciphering: true, MaxRate: 384}, line: l.number,
	}
	first, last, isRange := strings.Cut(l.subject, "-")
	if !isRange {
		last = first
	}
	if number(&r.first, 1, maxMobile)(first) != nil || number(&r.last, r.first, maxMobile)(last) != nil {
		return fmt.Errorf("mobile %s: expected N or a rising range N-M, from 1 to %d", l.subject, maxMobile)
	}
	const longest = 16
	err := l.read(
		option{"imui", r.readIMUI, true},
		option{name: "number", read: r.readNumber},
		option{name: "sector", read: func(text string) error { return p.readHome(r, text) }},
		option{name: "key", read: octets(&r.Key, longest)},
		option{name: "sim_key", read: octets(&r.SIMKey, longest)},
		option{name: "rand", read: octets(&r.Rand, longest)},
		option{name: "auth_type", read: octets(&r.AuthType, 1)},
		option{name: "cipher", read: octets(&r.Cipher, 1)},
		option{name: "barred", read: yesOrNo(&r.Barred)},
		option{name: "power", read: number(&r.Terminal.PowerClass, 0, math.MaxUint8)},
		option{name: "ciphering", read: yesOrNo(&r.Terminal.Ciphering)},
		option{name: "rate", read: number(&r.Terminal.MaxRate, 0, math.MaxUint16)},
	)
	if r.SIMKey == nil {
		r.SIMKey = r.Key
	}
	p.byMobile = append(p.byMobile, r)
	return err
}

func (r *Profile) readIMUI(text string) error {
	n, err := digits(text, imuiDigits, imuiDigits)
	if r.imui = IMUI(n); err == nil && len(r.lastIMUI().String()) > imuiDigits {
		return errors.New("the range runs past 15 digits")
	}
	return err
}

func (r *Profile) readNumber(text string) (err error) {
	r.number, err = digits(text, 1, 15)
	r.numberDigits = len(text)
	return err
}

func (p *Plan) readHome(r *Profile, text string) error {
	var id SectorID
	if err := id.UnmarshalText([]byte(text)); err != nil {
		return err
	}
	if r.Home = p.Sector(id); r.Home == nil {
		return errors.New("sector.dat has no such sector")
	}
	return nil
}
