package asn1

import (
	"fmt"
	"strconv"
	"sync"

	"sigcon/codec/internal/table"
	"sigcon/internal/names"
)

// A BER element with no description is named by its tag octets: tag_a5, tag_9f32.
const treePrefix = "tag_"

// MaxTagOctets is the longest tag in a tree.
const MaxTagOctets = 4

var (
	anyOne   = []table.Slot{{Label: table.NewElem("value", nothing), Any: true}}
	treeLeaf = &table.Type{Kind: table.Octets, Bits: 8, Raw: true, Count: table.Count{Max: table.Unbounded}}
	treeNode = &table.Type{}
)

func init() {
	many := []table.Slot{{Any: true, Optional: true, Repeat: &table.Count{Max: table.Unbounded}}}
	fillGroup(treeNode, table.Group, &table.ASN1{Slots: many})
}

type treeKey struct {
	tag  uint32
	leaf bool
}

var treeElems struct {
	sync.RWMutex
	byTag map[treeKey]*table.Elem
}

// Tree returns the element for a tag of so many bits. A leaf keeps its contents as octets.
func Tree(tag uint32, bits uint8, leaf bool) *table.Elem {
	const mostKept = 4096
	key := treeKey{tag, leaf}
	treeElems.RLock()
	el := treeElems.byTag[key]
	treeElems.RUnlock()
	if el != nil {
		return el
	}
	el = table.NewElem(fmt.Sprintf("%s%0*x", treePrefix, int(bits/4), tag), treeNode)
	if el.Tag, el.TagBits, el.Length, el.Optional = tag, bits, table.LengthBER, true; leaf {
		el.Type = treeLeaf
	}
	treeElems.Lock()
	defer treeElems.Unlock()
	if treeElems.byTag == nil || len(treeElems.byTag) >= mostKept {
		treeElems.byTag = map[treeKey]*table.Elem{}
	}
	treeElems.byTag[key] = el
	return el
}

// TreeElem returns the element that a name such as tag_a5 stands for, or nil.
func TreeElem(name string) *table.Elem {
	if len(name) <= len(treePrefix) || table.KeyOf(name[:len(treePrefix)]) != table.KeyOf(treePrefix) {
		return nil
	}
	digits := name[len(treePrefix):]
	tag, err := strconv.ParseUint(digits, 16, 32)
	if err != nil || len(digits)%2 != 0 || len(digits) > 2*MaxTagOctets || len(digits) > 2 && digits[:2] == "00" {
		return nil
	}
	bits := uint8(4 * len(digits))
	return Tree(uint32(tag), bits, tag>>(bits-8)&0x20 == 0)
}

// IsTree tells an element with no description from others.
func IsTree(el *table.Elem) bool { return el.Type == treeLeaf || el.Type == treeNode }

// Late is the level under which paths into an open type wait for its key.
var Late = table.KeyOf(lateName)

const lateName = "(by key)"

// lateType takes the paths whose names occur in any type of an open type.
func lateType(open *table.Open) *table.Type {
	known := sync.OnceValue(func() map[table.Key]bool {
		keys, seen := map[table.Key]bool{}, map[*table.Type]bool{}
		var learn func(elems []*table.Elem)
		learn = func(elems []*table.Elem) {
			for _, el := range elems {
				if keys[el.Key] = true; !seen[el.Type] {
					seen[el.Type] = true
					learn(el.Type.Elems)
				}
			}
		}
		learn(allOf(open))
		return keys
	})
	waiting := &table.Type{Elems: []*table.Elem{}, Keyed: func() []*table.Elem { return allOf(open) }}
	waiting.Child = func(name string) *table.Elem {
		if !known()[table.KeyOf(name)] && !names.HasPrefix(name, treePrefix) {
			return nil
		}
		return table.NewElem(name, waiting)
	}
	level := table.NewElem(lateName, waiting)
	level.Spare = true // keeps it out of the lists of names
	return &table.Type{Elems: []*table.Elem{level}}
}

// A PER extension with no description is named by its number, from 1.
const extensionPrefix = "extension_"

var extensions = sync.OnceValue(func() (list [65]*table.Elem) {
	for i := range list {
		list[i] = newExtension(i)
	}
	return list
})

var extensionType = PEROctets()

func newExtension(number int) *table.Elem {
	el := table.NewElem(extensionPrefix+strconv.Itoa(number), extensionType)
	el.Optional = true
	return el
}

var rareExtensions sync.Map

// Extension returns the element for an unknown addition or alternative.
func Extension(number int) *table.Elem {
	if common := extensions(); number < len(common) {
		return common[number]
	}
	el, _ := rareExtensions.LoadOrStore(number, newExtension(number))
	return el.(*table.Elem)
}

// ExtensionNumber reads a name such as extension_3, or returns 0.
func ExtensionNumber(name string) int {
	if len(name) <= len(extensionPrefix) || table.KeyOf(name[:len(extensionPrefix)]) != table.KeyOf(extensionPrefix) {
		return 0
	}
	n, _ := strconv.ParseUint(name[len(extensionPrefix):], 10, 15)
	return int(n)
}

// ExtensionNamed returns the element for such a name, or nil.
func ExtensionNamed(name string) *table.Elem {
	if number := ExtensionNumber(name); number > 0 {
		return Extension(number)
	}
	return nil
}
