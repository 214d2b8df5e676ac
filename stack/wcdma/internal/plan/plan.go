// Package plan reads what a WCDMA trial is made of: base stations from
// bts.dat, their sectors from sector.dat, and subscribers from vlr.dat.
package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Plan is one node's own copy of the configuration.
type Plan struct {
	Stations []*Station
	Sectors  []*Sector

	// The same ranges in two orders.
	byMobile, byIMUI []*Profile
}

// Area identifies a location area.
type Area struct{ Country, Network, Code uint16 }

func (a Area) String() string { return fmt.Sprintf("%d-%d-%d", a.Country, a.Network, a.Code) }

// Station is a base station. Its Area and PagingGroups follow the broadcasts.
type Station struct {
	Number, Frequency, LongCode uint16
	Area                        Area
	PagingGroups                uint8
	Sectors                     []*Sector
}

// Cell is a sector as the radio knows it. Sector 0 is all of a base station.
type Cell struct {
	Frequency, LongCode uint16
	Sector              uint8
}

func (c Cell) String() string { return string(c.Append(nil)) }

// Append is String without fmt, which is too slow for recording every frame.
func (c Cell) Append(b []byte) []byte {
	b = strconv.AppendUint(append(b, "frequency "...), uint64(c.Frequency), 10)
	b = strconv.AppendUint(append(b, ", long code 0x"...), uint64(c.LongCode), 16)
	return strconv.AppendUint(append(b, ", sector "...), uint64(c.Sector), 10)
}

// Cell addresses all sectors of the station.
func (s *Station) Cell() Cell { return Cell{Frequency: s.Frequency, LongCode: s.LongCode} }

// PagingGroup is the paging subgroup that a user listens to.
func (s *Station) PagingGroup(imui IMUI) uint16 {
	n := IMUI(s.PagingGroups)
	return uint16(imui % (n * 256) % n)
}

// SectorID is a sector as users name it, such as 2.1. The zero value is none.
type SectorID struct {
	Station uint16
	Sector  uint8
}

const maxSectors = 16

func (id SectorID) String() string {
	if id == (SectorID{}) {
		return ""
	}
	return fmt.Sprintf("%d.%d", id.Station, id.Sector)
}

// UnmarshalText reads what String gives.
func (id *SectorID) UnmarshalText(text []byte) error {
	first, second, _ := strings.Cut(string(text), ".")
	station, err := strconv.ParseUint(first, 10, 16)
	sector, err2 := strconv.ParseUint(second, 10, 8)
	if err != nil || err2 != nil || station == 0 || sector == 0 || sector > maxSectors {
		return fmt.Errorf("expected BTS.SECTOR, such as 2.1, with a SECTOR from 1 to %d", maxSectors)
	}
	*id = SectorID{uint16(station), uint8(sector)}
	return nil
}

// Sector is one sector of a base station.
type Sector struct {
	ID      SectorID
	Cell    Cell
	Station *Station
	// Index is its place in Plan.Sectors.
	Index int
	Codes int
	Level int8
}

// Station returns the base station with a number, or nil.
func (p *Plan) Station(number int) *Station {
	for _, s := range p.Stations {
		if int(s.Number) == number {
			return s
		}
	}
	return nil
}

// StationAt returns the base station that a cell belongs to, or nil.
func (p *Plan) StationAt(c Cell) *Station {
	for _, s := range p.Stations {
		if s.Frequency == c.Frequency && s.LongCode == c.LongCode {
			return s
		}
	}
	return nil
}

func (s *Station) sector(number uint8) *Sector {
	if s != nil {
		for _, sector := range s.Sectors {
			if sector.ID.Sector == number {
				return sector
			}
		}
	}
	return nil
}

// Sector returns the sector with an ID, or nil.
func (p *Plan) Sector(id SectorID) *Sector { return p.Station(int(id.Station)).sector(id.Sector) }

// SectorAt returns the sector that is a cell, or nil.
func (p *Plan) SectorAt(c Cell) *Sector { return p.StationAt(c).sector(c.Sector) }

// IMUI is an international mobile user identity.
type IMUI uint64

const imuiDigits = 15

func (i IMUI) String() string { return padded(uint64(i), imuiDigits) }

func padded(n uint64, width int) string {
	const zeros = "000000000000000"
	var buffer [20]byte
	digits := strconv.AppendUint(buffer[:0], n, 10)
	return zeros[:max(width-len(digits), 0)] + string(digits)
}

// Terminal is a mobile's TC-info.
type Terminal struct {
	PowerClass uint8
	Ciphering  bool
	MaxRate    uint16
}

// Profile is what a range of subscribers has in common.
type Profile struct {
	Home                   *Sector
	Key, SIMKey            []byte
	Rand, AuthType, Cipher []byte
	Barred                 bool
	Terminal               Terminal

	first, last  int
	imui         IMUI
	number       uint64
	numberDigits int
	line         int
}

func (r *Profile) lastIMUI() IMUI { return r.imui + IMUI(r.last-r.first) }

// Subscriber is one user of a Profile.
type Subscriber struct {
	*Profile
	Mobile int
}

// IMUI is the subscriber's identity.
func (s Subscriber) IMUI() IMUI { return s.imui + IMUI(s.Mobile-s.first) }

// Number is the subscriber's telephone number, or "".
func (s Subscriber) Number() string {
	if s.numberDigits == 0 {
		return ""
	}
	return padded(s.number+uint64(s.Mobile-s.first), s.numberDigits)
}

// First is the lowest number that a mobile has.
func (p *Plan) First() int { return p.byMobile[0].first }

// Subscriber finds a mobile by its number.
func (p *Plan) Subscriber(mobile int) (Subscriber, bool) {
	i, _ := slices.BinarySearchFunc(p.byMobile, mobile, func(r *Profile, n int) int { return cmp.Compare(r.last, n) })
	if i == len(p.byMobile) || p.byMobile[i].first > mobile {
		return Subscriber{}, false
	}
	return Subscriber{p.byMobile[i], mobile}, true
}

// SubscriberOf finds a mobile by its IMUI.
func (p *Plan) SubscriberOf(imui IMUI) (Subscriber, bool) {
	i, _ := slices.BinarySearchFunc(p.byIMUI, imui, func(r *Profile, n IMUI) int { return cmp.Compare(r.lastIMUI(), n) })
	if i == len(p.byIMUI) || p.byIMUI[i].imui > imui {
		return Subscriber{}, false
	}
	r := p.byIMUI[i]
	return Subscriber{r, r.first + int(imui-r.imui)}, true
}
