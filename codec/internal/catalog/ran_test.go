package catalog_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

// ranValues reads "a=1 b=2".
func ranValues(text string) (values []codec.Value) {
	for _, word := range strings.Fields(text) {
		path, value, _ := strings.Cut(word, "=")
		values = append(values, codec.Text(path, value))
	}
	return values
}

func ranDecode(t *testing.T, layer, digits string) *codec.PDU {
	t.Helper()
	octets, err := hex.DecodeString(digits)
	if err != nil {
		t.Fatal(err)
	}
	return proof.Layer(t, layer).Decode(octets, codec.NoDirection)
}

// padded fills a block of the CCCH to its 23 octets.
func padded(digits string) string { return digits + strings.Repeat("2b", 23-len(digits)/2) }

// Each message is made from its values, and each value is read from its octets.
func TestRANMessagesFromValuesAndBack(t *testing.T) {
	for _, c := range []struct{ layer, message, values, hex string }{
		{"l3", "CIPHERING_MODE_COMMAND", "sc=1 algorithm=A5_3 cr=1", "063515"},
		{"l3", "CHANNEL_RELEASE", "rr_cause=PREEMPTIVE_RELEASE", "060d05"},
		{"l3", "HANDOVER_COMMAND", "bcch_arfcn=871 ncc=1 bcc=2 tn=2 tsc=7 arfcn=123 handover_reference=9 power_level=5", "062bca670ae07b0905"},
		{"l3", "ASSIGNMENT_COMMAND", "maio=1 hsn=2 channel_mode=SPEECH_V3 frequency_channel_sequence_before=10,25,41", "062e0810420063411e0af010000000000000"},
		{"l3", "MEASUREMENT_REPORT", "rxlev_full=40 ncell[0].rxlev=5 ncell[1].bsic=3", "061528000085000000300000000000000000"},
		{"ccch", "PAGING_REQUEST_TYPE_1", "tmsi=12345678", padded("2506210005f412345678")},
		{"ccch", "PAGING_REQUEST_TYPE_1", "mobile_identity_1.imsi=001010000000001 mobile_identity_2.imsi=001010000000002",
			"5906210008091010000000001017080910100000000020"},
		{"ccch", "IMMEDIATE_ASSIGNMENT", "page_mode=3 channel_type=4 tsc=7 arfcn=123 ra=0x17 t1=22 t3=17 t2=7", padded("2d063f0320e07b17b2270000")},
		{"ccch", "IMMEDIATE_ASSIGNMENT", "tbf=1 downlink_tbf=1 tlli=c0000001", padded("2d063f300800000000000000dc00000010")},
		{"ccch", "SYSTEM_INFORMATION_TYPE_2", "arfcns=1,8,124 ba_ind=1", "59061a18000000000000000000000000000081ff000000"},
		{"ccch", "SYSTEM_INFORMATION_TYPE_2QUATER", "uarfcn=10700 scrambling_codes=1,2,3", padded("05060700002553981805ff0083")},
		{"ccch", "SYSTEM_INFORMATION_TYPE_6", "ci=1 lac=2", "2d061e000100f110000200ff2b2b2b2b2b2b2b"},
		{"rsl", "PAGING_CMD", "paging_group=2 imsi=12345678901234", "0c1501900e020c0811325476981032f4"},
		{"rsl", "DATA_REQ", "cbits=4 sapi=3 l3_info=0904", "0301012002030b00020904"},
		{"rsl", "IPAC_MDCX", "remote_ip=192.0.2.7 remote_port=4000", "7e730108f0c0000207f10fa0"},
		{"bssap", "DTAP", "sapi=3 l3_info=0904", "0103020904"},
		{"bssap", "CLEAR_COMMAND", "cause=CALL_CONTROL", "000420040109"},
		{"bssap", "CIPHER_MODE_REJECT", "cause_class=5 national_cause=0xfa", "0005590402d0fa"},
		{"bssap", "PAGING", "imsi=001010000000001 cell_discriminator=5 lac=1", "001052080809101000000000101a03050001"},
		{"bssap", "ASSIGNMENT_REQUEST", "permitted[0]=FR3 permitted[1]=FR1 ip_address=127.0.0.1 port=4000 " +
			"codec[0].fi=1 codec[0].codec_type=FR_AMR codec[0].configuration=2 codec[1]=GSM_FR call_id=5",
			"001a010b040108a1017c067f0000010fa07d04830200007f05000000"},
		{"bssap", "ASSIGNMENT_COMPLETE", "ip_address=2001:db8::7 port=1", "0015027c1220010db80000000000000000000000070001"},
	} {
		m, err := proof.Layer(t, c.layer).Message(c.message, codec.NoDirection)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := m.Encode(ranValues(c.values)...); hex.EncodeToString(got) != c.hex {
			t.Errorf("%s %s = %x, %v; want %s", c.message, c.values, got, err, c.hex)
		}
		p := ranDecode(t, c.layer, c.hex)
		for _, word := range strings.Fields(c.values) {
			path, value, _ := strings.Cut(word, "=")
			if f, ok := p.Find(path); !ok || !f.Matches(value) || p.Faults() != nil || p.Message() != c.message {
				t.Errorf("no %s in %s", word, proof.Show(p))
			}
		}
	}
}

func TestRANEdits(t *testing.T) {
	const handover, si1 = "062b0a7b0ae07b0505", "55061904000000000000000000000000000000d500002b"
	for _, c := range []struct{ layer, hex, values, want string }{
		{"l3", handover, "ncc=7", "062b3a7b0ae07b0505"},
		{"l3", handover, "bcch_arfcn=1000", "062bcae80ae07b0505"},
		{"ccch", si1, "arfcns=512,513", "5506198f004000000000000000000000000000d500002b"},
		{"ccch", si1, "arfcns=512,513(range128)", "5506198d000100000000000000000000000000d500002b"},
		{"ccch", si1, "arfcns=none", "55061900000000000000000000000000000000d500002b"},
		// The pseudo length and the padding follow the identity's size.
		{"ccch", padded("2506210005f412345678"), "imsi=001010000000001", padded("31062100080910100000000010")},
		{"rsl", "0c1601902b17" + padded("2d063f0320e07b17b2270000"), "starting_time.t1=3", "0c1601902b17" + padded("39063f0320e07b17b22700007c1800")},
		{"bssap", "0006010b03010801", "permitted[1]=HR1", "0007010b0401088105"},
	} {
		if got, err := ranDecode(t, c.layer, c.hex).Set(ranValues(c.values)...); hex.EncodeToString(got) != c.want {
			t.Errorf("%s with %s = %x, %v; want %s", c.hex, c.values, got, err, c.want)
		}
	}
}

func TestRANValuesThatDoNotFit(t *testing.T) {
	for _, c := range []struct{ layer, message, values, want string }{
		{"ccch", "SYSTEM_INFORMATION_TYPE_1", "arfcns=1,1024", `0 to 1023, such as 1,5,124, not "1024"`},
		{"ccch", "SYSTEM_INFORMATION_TYPE_1", "arfcns=1,500(range128)", "range 128 cannot span"},
		{"ccch", "SYSTEM_INFORMATION_TYPE_1", "arfcns=1(range64)", "there are bit map 0"},
		{"ccch", "SYSTEM_INFORMATION_TYPE_2QUATER", "scrambling_codes=512", "codes from 0 to 511"},
		{"ccch", "SYSTEM_INFORMATION_TYPE_2QUATER", "scrambling_codes=0", "Indic0"},
		{"ccch", "IMMEDIATE_ASSIGNMENT", "mobile_allocation=0102030405060708 starting_time.t1=1 tlli=c0000001", "23"},
		{"l3", "HANDOVER_COMMAND", "bcch_arfcn=1024", "0 to 1023"},
		{"l3", "HANDOVER_COMMAND", "frequency_channel_sequence=1,500", "34 increments"},
		{"rsl", "IPAC_MDCX", "remote_ip=::1", "IPv4"},
		{"bssap", "ASSIGNMENT_COMPLETE", "ip_address=localhost", "expected an IP address"},
	} {
		m, err := proof.Layer(t, c.layer).Message(c.message, codec.NoDirection)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := m.Encode(ranValues(c.values)...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s = %x, %v; want an error with %q", c.message, c.values, got, err, c.want)
		}
	}
}

func TestRANFaults(t *testing.T) {
	for _, c := range []struct{ layer, hex, path string }{
		{"l3", "062c", "rr_cause"},
		{"ccch", "550619040000", "arfcns"},
		{"rsl", "0c1501900e02", "mobile_identity"},
		{"rsl", "0c160190", "assign"},
		{"rsl", "0302012002000b0002062c", "rr_cause"},
		{"bssap", "000120", "cause"},
		{"bssap", "000920040109", "length_indicator"},
		{"bssap", "0006027c037f0000", "ip_address"},
		// Not an unknown IE in the wrong message, whatever its format:
		{"bssap", "000a200401097f050000008f", ""},
		{"rsl", "082e01201805", ""},
	} {
		p := ranDecode(t, c.layer, c.hex)
		if faults := p.Faults(); (faults == nil) != (c.path == "") || faults != nil && !strings.Contains(faults[0].Path, c.path) {
			t.Errorf("want a fault at %q, got %s", c.path, proof.Show(p))
		}
	}
}

func TestRANMeanings(t *testing.T) {
	const si3 = "49061b000100f110000101030a286205d504008000002b"
	for _, c := range []struct{ layer, hex, path, want string }{
		{"ccch", si3, "t3212", "60 minutes"},
		{"ccch", si3, "radio_link_timeout", "36 SACCH blocks"},
		{"ccch", si3, "rxlev_access_min", "-106 to -105 dBm"},
		{"ccch", si3, "acc", "10"},
		{"ccch", si3, "penalty_time", "20 s"},
		{"bssap", "0004530a010b", "permitted_algorithms", "A5/0, A5/1, A5/3"},
		{"rsl", "083a0108360420820390", "codec_modes", "5.15, 12.2"},
		{"rsl", "083a0108360420820390", "threshold", "1.5 dB"},
	} {
		p := ranDecode(t, c.layer, c.hex)
		if f, ok := p.Find(c.path); !ok || f.Meaning() != c.want {
			t.Errorf("want %s to mean %q in %s", c.path, c.want, proof.Show(p))
		}
	}
}

func TestRANVectors(t *testing.T) {
	for _, v := range []proof.Vectors{{Layer: "ccch"}, {Layer: "bssap"}, {Layer: "rsl", Except: corruptRSLRows}} {
		t.Run(v.Layer, v.Hold)
	}
}
