package codec_test

import (
	"fmt"
	"log"

	"sigcon/codec"
)

// Make a message, read it, and break it.
func Example() {
	l3, err := codec.New().Layer("l3")
	if err != nil {
		log.Fatal(err)
	}
	accept, err := l3.Message("LOCATION_UPDATING_ACCEPT", codec.Downlink)
	if err != nil {
		log.Fatal(err)
	}
	octets, err := accept.Encode(codec.Text("mcc", "262"), codec.Uint("lac", 7), codec.Text("tmsi", "12345678"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n", octets)

	pdu := l3.Decode(octets, codec.Downlink)
	fmt.Println(pdu.Message(), pdu.Text("lai.mcc"), pdu.Text("tmsi"))

	if octets, err = pdu.SetLength("mobile_identity", 9); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n%v\n", octets, l3.Decode(octets, codec.Downlink).Faults()[0])
	// Output:
	// 050262f21000071705f412345678
	// LOCATION_UPDATING_ACCEPT 262 12345678
	// 050262f21000071709f412345678
	// mobile_identity at bit 64 (octet 8): its length says 9, but only 5 are there
}
