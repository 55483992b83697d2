package dicom

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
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
	metaGroup       = 2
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
	// characterSet is the value of Specific Character Set, which comes before any text that it governs.
	characterSet string
}

func isVR(b []byte) bool { return b[0] >= 'A' && b[0] <= 'Z' && b[1] >= 'A' && b[1] <= 'Z' }

// guessImplicit goes by the next element, since some files contradict their transfer syntax and old ones have none.
func (p *parser) guessImplicit() {
	next, err := p.buffer.Peek(6)
	p.implicit = err != nil || !isVR(next[4:])
}

func (p *parser) next() (element, error) {
	p.elements++
	if p.elements > maxElements {
		return element{}, fmt.Errorf("it has more elements than the limit of %d", maxElements)
	}
	b := p.header[:]
	if err := p.read(b); err != nil {
		return element{}, err
	}
	group, number := tag(p.order.Uint16(b)), tag(p.order.Uint16(b[2:]))
	e := element{tag: group<<16 | number, length: int64(p.order.Uint32(b[4:]))}
	isDelimiter := group == item>>16 // these never have a VR
	if p.implicit || isDelimiter || !isVR(b[4:]) {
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
		if len(next) < 12 || binary.LittleEndian.Uint16(next) != metaGroup {
			return nil
		}
		// Deflated data can look like this group, so there alone its stated length is trusted.
		isGroupLength := binary.LittleEndian.Uint16(next[2:]) == 0
		if isGroupLength {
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

// readUpToPixels reads the data set, and stops at the value of its pixel data. The element is zero if there is none.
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
	if into != nil && kind == presence && e.length > 0 {
		into[e.tag] = "present"
	}
	switch {
	case into != nil && (kind == merged || e.tag == perFrameGroups):
		return p.readSequence(e, into, depth+1)
	case e.length == undefinedLength:
		return p.readSequence(e, nil, depth+1)
	case into == nil || kind == skipped || kind == presence:
		return p.skip(e.length)
	case e.length > maxValueBytes:
		return fmt.Errorf("its element %v has %d bytes; the limit is %d", e.tag, e.length, maxValueBytes)
	}
	value := make([]byte, e.length)
	if err := p.read(value); err != nil {
		return err
	}
	p.keep(into, e.tag, value)
	return nil
}

// keep decodes a value by its kind. A binary number of the wrong length is left out.
func (p *parser) keep(into attributes, t tag, value []byte) {
	switch kind := kindOf(t); {
	case t == specificCharacterSet:
		p.characterSet = strings.Trim(string(value), " \x00")
	case kind == text:
		into.setText(t, strings.ToValidUTF8(string(value), "?"))
	case kind == localText:
		into.setText(t, decodeText(value, p.characterSet))
	case kind == words:
		if p.order == binary.BigEndian {
			codec.SwapBytes(value, value, 2)
		}
		into[t] = string(value)
	case kind == double && len(value) == 8:
		into[t] = fmt.Sprint(math.Float64frombits(p.order.Uint64(value)))
	case kind == unsigned && len(value) == 2:
		into[t] = fmt.Sprint(p.order.Uint16(value))
	case kind == unsigned && len(value) == 4, kind == unsignedList && len(value)%4 == 0:
		var numbers []string
		for number := range slices.Chunk(value, 4) {
			numbers = append(numbers, fmt.Sprint(p.order.Uint32(number)))
		}
		into.setText(t, strings.Join(numbers, `\`))
	}
}

// readSequence reads the items of a sequence, or passes the fragments of an icon's pixel data.
func (p *parser) readSequence(sequence element, into attributes, depth int) error {
	if depth > maxNesting {
		return fmt.Errorf("its sequences nest deeper than the limit of %d", maxNesting)
	}
	if sequence.vr == "UN" {
		// A program that did not know this element has copied its content, which is then implicit and little-endian.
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
