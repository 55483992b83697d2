package dicom

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"voxview/internal/store/codec"
)

// Limits on one file.
const (
	maxNesting    = 32
	maxElements   = 1 << 25
	maxValueBytes = 1 << 20 // of an element that is read, rather than skipped
	maxFrames     = 1 << 18
)

const (
	undefinedLength = 0xffffffff
	unbounded       = math.MaxInt64
	// shortVRs have a 16-bit length. Any other, present or future, has a 32-bit one.
	shortVRs = "AE AS AT CS DA DS DT FD FL IS LO LT PN SH SL SS ST TM UI UL US"
)

// element is the header of a data element.
type element struct {
	tag    tag
	vr     string // empty if implicit
	length int64
}

// parser reads the elements of a data set that matter to a viewer.
type parser struct {
	*input
	order    binary.ByteOrder
	implicit bool
	elements int
	frames   []attributes // of the per-frame functional groups
	header   [8]byte
}

func isVR(b []byte) bool { return b[0] >= 'A' && b[0] <= 'Z' && b[1] >= 'A' && b[1] <= 'Z' }

// guessImplicit looks at the next element, since some files belie their transfer syntax and old ones have none.
func (p *parser) guessImplicit() {
	next, err := p.buffer.Peek(6)
	p.implicit = err != nil || !isVR(next[4:])
}

func (p *parser) next() (element, error) {
	if p.elements++; p.elements > maxElements {
		return element{}, fmt.Errorf("it has more elements than the limit of %d", maxElements)
	}
	b := p.header[:]
	if err := p.read(b); err != nil {
		return element{}, err
	}
	e := element{tag: tag(p.order.Uint16(b))<<16 | tag(p.order.Uint16(b[2:])), length: int64(p.order.Uint32(b[4:]))}
	if p.implicit || e.tag>>16 == item>>16 || !isVR(b[4:]) {
		return e, nil
	}
	e.vr, e.length = string(b[4:6]), int64(p.order.Uint16(b[6:]))
	if strings.Contains(shortVRs, e.vr) {
		return e, nil
	}
	err := p.read(b[:4])
	e.length = int64(p.order.Uint32(b))
	return e, err
}

// readMeta reads the group before the data set, which is always little-endian.
func (p *parser) readMeta(into attributes) error {
	p.guessImplicit()
	end := int64(unbounded)
	for p.position < end {
		next, _ := p.buffer.Peek(12)
		if len(next) < 12 || next[0] != 2 || next[1] != 0 {
			return nil
		}
		// Deflated data can look like this group, so there alone its stated length is trusted.
		if next[2] == 0 && next[3] == 0 {
			end = p.position + 12 + int64(p.order.Uint32(next[8:]))
		}
		e, err := p.next()
		if err == nil {
			err = p.readValue(e, into, 0)
		}
		if err != nil {
			return err
		}
		if p.position >= end && into[transferSyntaxUID] != deflatedSyntax {
			end = unbounded
		}
	}
	return nil
}

// readUpToPixels reads the data set, and stops at the value of its pixel data. That is zero if there is none.
func (p *parser) readUpToPixels(into attributes) (element, error) {
	p.guessImplicit()
	for !p.atEnd() {
		e, err := p.next()
		if err != nil || e.tag == pixelData || e.tag == floatPixelData || e.tag == doublePixelData {
			return e, err
		}
		if err := p.readValue(e, into, 0); err != nil {
			return element{}, err
		}
	}
	return element{}, nil
}

// readValue keeps an element's value if it is wanted and into is not nil.
func (p *parser) readValue(e element, into attributes, depth int) error {
	kind := kindOf(e.tag)
	if into != nil && kind == noted && e.length > 0 {
		into[e.tag] = "present"
	}
	switch {
	case into != nil && (kind == merged || e.tag == perFrameGroups):
		return p.readSequence(e, into, depth+1)
	case e.length == undefinedLength:
		return p.readSequence(e, nil, depth+1)
	case into == nil || kind == skipped || kind == noted:
		return p.skip(e.length)
	case e.length > maxValueBytes:
		return fmt.Errorf("its element %v has %d bytes; the limit is %d", e.tag, e.length, maxValueBytes)
	}
	value := make([]byte, e.length)
	if err := p.read(value); err != nil {
		return err
	}
	switch {
	case kind == text:
		into.setText(e.tag, value)
	case kind == words:
		if p.order == binary.BigEndian {
			codec.SwapBytes(value, value, 2)
		}
		into[e.tag] = string(value)
	case len(value) == 2:
		into[e.tag] = strconv.Itoa(int(p.order.Uint16(value)))
	case len(value) == 4:
		into[e.tag] = strconv.FormatUint(uint64(p.order.Uint32(value)), 10)
	}
	return nil
}

// readSequence reads the items of a sequence, or passes the fragments of an icon's pixel data.
func (p *parser) readSequence(sequence element, into attributes, depth int) error {
	if depth > maxNesting {
		return fmt.Errorf("its sequences nest deeper than the limit of %d", maxNesting)
	}
	if sequence.vr == "UN" {
		// Whoever did not know this element left it as it was first written.
		defer func(order binary.ByteOrder, implicit bool) { p.order, p.implicit = order, implicit }(p.order, p.implicit)
		p.order, p.implicit = binary.LittleEndian, true
	}
	for end := p.endOf(sequence); p.position < end; {
		e, err := p.next()
		switch {
		case err != nil || e.tag == sequenceEnd:
			return err
		case e.tag != item:
			return fmt.Errorf("it is damaged: sequence %v holds %v in place of an item", sequence.tag, e.tag)
		case into == nil && e.length != undefinedLength:
			err = p.skip(e.length)
		case into == nil || sequence.tag != perFrameGroups:
			err = p.readItem(e, into, depth)
		case len(p.frames) == maxFrames:
			return errTooManyFrames
		default:
			p.frames = append(p.frames, attributes{})
			err = p.readItem(e, p.frames[len(p.frames)-1], depth)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) readItem(start element, into attributes, depth int) error {
	for end := p.endOf(start); p.position < end; {
		e, err := p.next()
		if err != nil || e.tag == itemEnd {
			return err
		}
		if err := p.readValue(e, into, depth); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) endOf(e element) int64 {
	if e.length == undefinedLength {
		return unbounded
	}
	return p.position + e.length
}
