package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"sigcon/codec"
	"sigcon/sessions"
	"sigcon/trace"
)

func (r *decodeRun) decodeCapture(name string, in io.Reader) error {
	if r.layer != nil {
		return errors.New("--layer cannot go with a capture, which names its own layers")
	}
	if !r.levelGiven {
		defer func(level trace.Level) { r.out.level = level }(r.out.level)
		r.out.level = 1
	}
	packets, err := sessions.NewCaptureReader(name, in)
	if err != nil {
		return err
	}
	var layer *codec.Layer
	var packet sessions.Packet
	undescribed := 0
	for packet, err = packets.Next(); err == nil; packet, err = packets.Next() {
		if layer == nil || layer.Name() != packet.Layer {
			if layer, _ = r.defs.Layer(packet.Layer); layer == nil {
				undescribed++
				continue
			}
		}
		layer.DecodeInto(&r.pdu, packet.Octets, cmp.Or(packet.Direction, r.dir))
		if err := r.print(&r.pdu, &packet); err != nil {
			return err
		}
	}
	if errors.Is(err, io.EOF) {
		err = r.out.flush()
	}
	remarks := packets.Remarks()
	if undescribed > 0 {
		remarks = append(remarks, fmt.Sprintf("%s: skipped %d PDUs of layers that no description has; see --defs", name, undescribed))
	}
	remark(remarks)
	return err
}
