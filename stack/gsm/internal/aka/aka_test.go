package aka

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
)

func unhex(text string) []byte {
	octets, _ := hex.DecodeString(text)
	return octets
}

// The test sets 1 to 6 of 3GPP TS 35.208: K RAND SQN AMF OP, then OPc f1 f1* f2 f5 f3 f4 f5*.
var testSets = [][2]string{
	{
		"465b5ce8b199b49faa5f0a2ee238a6bc 23553cbe9637a89d218ae64dae47bf35 ff9bb4d0b607 b9b9 cdc202d5123e20f62b6d676ac72cb318",
		"cd63cb71954a9f4e48a5994e37a02baf 4a9ffac354dfafb3 01cfaf9ec4e871e9 a54211d5e3ba50bf aa689c648370 " +
			"b40ba9a3c58b2a05bbf0d987b21bf8cb f769bcd751044604127672711c6d3441 451e8beca43b",
	}, {
		"0396eb317b6d1c36f19c1c84cd6ffd16 c00d603103dcee52c4478119494202e8 fd8eef40df7d af17 ff53bade17df5d4e793073ce9d7579fa",
		"53c15671c60a4b731c55b4a441c0bde2 5df5b31807e258b0 a8c016e51ef4a343 d3a628ed988620f0 c47783995f72 " +
			"58c433ff7a7082acd424220f2b67c556 21a8c1f929702adb3e738488b9f5c5da 30f1197061c1",
	}, {
		"fec86ba6eb707ed08905757b1bb44b8f 9f7c8d021accf4db213ccff0c7f71a6a 9d0277595ffc 725c dbc59adcb6f9a0ef735477b7fadf8374",
		"1006020f0a478bf6b699f15c062e42b3 9cabc3e99baf7281 95814ba2b3044324 8011c48c0c214ed2 33484dc2136b " +
			"5dbdbb2954e8f3cde665b046179a5098 59a92d3b476a0443487055cf88b2307b deacdd848cc6",
	}, {
		"9e5944aea94b81165c82fbf9f32db751 ce83dbc54ac0274a157c17f80d017bd6 0b604a81eca8 9e09 223014c5806694c007ca1eeef57f004f",
		"a64a507ae1a2a98bb88eb4210135dc87 74a58220cba84c49 ac2cc74a96871837 f365cd683cd92e96 f0b9c08ad02e " +
			"e203edb3971574f5a94b0d61b816345d 0c4524adeac041c4dd830d20854fc46b 6085a86c6f63",
	}, {
		"4ab1deb05ca6ceb051fc98e77d026a84 74b0cd6031a1c8339b2b6ce2b8c4a186 e880a1b580b6 9f07 2d16c5cd1fdf6b22383584e3bef2a8d8",
		"dcf07cbd51855290b92a07a9891e523e 49e785dd12626ef2 9e85790336bb3fa2 5860fc1bce351e7e 31e11a609118 " +
			"7657766b373d1c2138f307e3de9242f9 1c42e960d89b8fa99f2744e0708ccb53 fe2555e54aa9",
	}, {
		"6c38a116ac280c454f59332ee35c8c4f ee6466bc96202c5a557abbeff8babf63 414b98222181 4464 1ba00a1a7c6700ac8c3ff3e96ad08725",
		"3803ef5363b947c6aaa225e58fae3934 078adfb488241a57 80246b8d0186bcf1 16c8233f05a0ac28 45b0f69ab06c " +
			"3f8c7587fe8e4b233af676aede30ba3b a7466cc1e6b2a1337d49d3b66e95d7b4 1f53cd2b1113",
	},
}

func TestMilenageGivesTheTestSets(t *testing.T) {
	for i, set := range testSets {
		in := strings.Fields(set[0])
		k := Block(unhex(in[0]))
		opc := OPc(k, Block(unhex(in[4])))
		c := NewMilenage(k, opc).with(Block(unhex(in[1])))
		macA, macS := c.f1(sqnOf(unhex(in[2])), [2]byte(unhex(in[3])))
		res, ak := c.f2f5()
		got := fmt.Sprintf("%x %x %x %x %012x %x %x %012x", opc, macA, macS, res, ak, c.f3(), c.f4(), c.f5Star())
		if got != set[1] {
			t.Errorf("set %d gives\n%s, want\n%s", i+1, got, set[1])
		}
	}
}

func setOne() (*Milenage, Block) {
	in := strings.Fields(testSets[0][0])
	return NewMilenage(Block(unhex(in[0])), Block(unhex(testSets[0][1][:32]))), Block(unhex(in[1]))
}

// The values are those of 3GPP TS 55.205, test set 1.
func TestTripletIsDerivedByC2AndC3(t *testing.T) {
	m, rand := setOne()
	if r := m.Triplet(rand); fmt.Sprintf("%x %x", r.RES, r.Kc) != "46f8416a eae4be823af9a08b" {
		t.Errorf("SRES %x, Kc %x", r.RES, r.Kc)
	}
}

func TestUSIMChecksAUTN(t *testing.T) {
	const sqn = 0xff9bb4d0b607
	m, rand := setOne()
	autn, expected := m.Challenge(rand, sqn, [2]byte{0xb9, 0xb9})
	if got := hex.EncodeToString(autn[:]); got != "55f328b43577b9b94a9ffac354dfafb3" {
		t.Fatalf("AUTN is %s", got)
	}
	if r, highest, err := m.Answer(rand, autn, sqn-1); err != nil || highest != sqn || fmt.Sprint(r) != fmt.Sprint(expected) {
		t.Errorf("a fresh challenge gives %x, %x, %v", r, highest, err)
	}
	if _, _, err := m.Answer(rand, autn, sqn); !errors.Is(err, ErrSynch) {
		t.Errorf("a repeated challenge gives %v", err)
	}
	for bit := range 128 {
		wrong := autn
		wrong[bit/8] ^= 1 << (bit % 8)
		if _, _, err := m.Answer(rand, wrong, 0); !errors.Is(err, ErrMAC) {
			t.Errorf("AUTN with bit %d flipped gives %v", bit, err)
		}
	}
}

func TestAUTSCarriesTheSequenceNumber(t *testing.T) {
	m, rand := setOne()
	auts := m.AUTS(rand, 0x123456789abc)
	if sqn, ok := m.Resynchronise(rand, auts); !ok || sqn != 0x123456789abc {
		t.Errorf("got %x, %v", sqn, ok)
	}
	auts[13] ^= 1
	for _, wrong := range [][]byte{auts, auts[:13], nil} {
		if _, ok := m.Resynchronise(rand, wrong); ok {
			t.Errorf("%x is taken", wrong)
		}
	}
}

// The digest is of what libosmogsm 1.7's comp128 returns for the same keys and challenges.
func TestCOMP128v1AgreesWithOsmocom(t *testing.T) {
	var all []byte
	for i := range 1000 {
		in := sha256.Sum256([]byte(strconv.Itoa(i)))
		r := COMP128v1(in[:16]).Triplet(Block(in[16:]))
		all = append(append(all, r.RES...), r.Kc[:]...)
	}
	if got := fmt.Sprintf("%x", sha256.Sum256(all)); got != "a620e7867880b5e88cd35e8f2aed38aa18fc355b3b895b6443814ce4a9e80037" {
		t.Errorf("the digest is %s", got)
	}
}
