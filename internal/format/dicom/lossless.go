package dicom

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// The markers of lossless JPEG, which is annex H of ITU-T T.81.
const (
	markerLosslessFrame = 0xc3
	markerHuffman       = 0xc4
	markerRestart       = 0xd0 // and the next seven
	markerEnd           = 0xd9
	markerScan          = 0xda
	markerInterval      = 0xdd
)

var errLossless = errors.New("its lossless JPEG data is damaged or cut short")

// lossless is the state of decoding one picture.
type lossless struct {
	pixels    pixelFormat
	dst       []byte
	precision int
	ids       []byte // of the components
	tables    [4]*huffman
	interval  int // pixels between restarts
	done      int // a bit for each component that has been decoded
}

func decodeLossless(dst, data []byte, pixels pixelFormat) error {
	data, ok := bytes.CutPrefix(data, []byte("\xff\xd8"))
	if !ok {
		return errLossless
	}
	l := lossless{pixels: pixels, dst: dst}
	allComponents := 1<<pixels.samples - 1
	for l.done != allComponents {
		marker, rest := nextMarker(data)
		if marker == markerEnd || len(rest) < 2 {
			return errLossless
		}
		length := int(binary.BigEndian.Uint16(rest))
		if length < 2 || length > len(rest) {
			return errLossless
		}
		var err error
		segment := rest[2:length]
		data = rest[length:]
		switch {
		case marker == markerLosslessFrame:
			err = l.readFrame(segment)
		case marker == markerHuffman:
			err = l.readTables(segment)
		case marker == markerInterval && len(segment) == 2:
			l.interval = int(binary.BigEndian.Uint16(segment))
		case marker == markerScan:
			data, err = l.readScan(segment, data)
		}
		if err != nil {
			return err
		}
	}
	pixels.toRGB(dst)
	return nil
}

// nextMarker passes over padding and coded data. Without a marker, nothing is left.
func nextMarker(data []byte) (marker byte, rest []byte) {
	for i := 1; i < len(data); i++ {
		if data[i-1] == 0xff && data[i] != 0 && data[i] != 0xff {
			return data[i], data[i+1:]
		}
	}
	return markerEnd, nil
}

func (l *lossless) readFrame(segment []byte) error {
	if len(segment) < 6 || len(segment) != 6+3*int(segment[5]) || l.ids != nil {
		return errLossless
	}
	height, width := int(binary.BigEndian.Uint16(segment[1:])), int(binary.BigEndian.Uint16(segment[3:]))
	l.precision = int(segment[0])
	if width != l.pixels.width || height != l.pixels.height || int(segment[5]) != l.pixels.samples ||
		l.precision < 2 || l.precision > l.pixels.allocated || l.pixels.allocated > 16 {
		return fmt.Errorf("its JPEG data of %d×%d and %d bits is not the %v that its header states", width, height, l.precision, l.pixels)
	}
	for component := segment[6:]; len(component) > 0; component = component[3:] {
		if component[1] != 0x11 && l.pixels.samples > 1 {
			return errors.New("its lossless JPEG data has subsampled colours, which is not supported; " + useGDCM)
		}
		l.ids = append(l.ids, component[0])
	}
	return nil
}

func (l *lossless) readTables(segment []byte) error {
	for len(segment) > 0 {
		table, rest := readHuffman(segment[1:])
		if table == nil {
			return errLossless
		}
		if int(segment[0]) < len(l.tables) {
			l.tables[segment[0]] = table
		}
		segment = rest
	}
	return nil
}

// scanComponent is the state of one component within a scan.
type scanComponent struct {
	table      *huffman
	plane      []byte
	row, above []uint16
}

// readScan decodes the data after a scan's header, and returns what follows it.
func (l *lossless) readScan(segment, data []byte) ([]byte, error) {
	if len(segment) < 6 || len(segment) != 4+2*int(segment[0]) {
		return nil, errLossless
	}
	width, plane := l.pixels.width, len(l.dst)/l.pixels.samples
	var components []scanComponent
	for i := range int(segment[0]) {
		index, table := bytes.IndexByte(l.ids, segment[1+2*i]), segment[2+2*i]>>4
		if index < 0 || l.done&(1<<index) != 0 || int(table) >= len(l.tables) || l.tables[table] == nil {
			return nil, errLossless
		}
		l.done |= 1 << index
		components = append(components, scanComponent{
			table: l.tables[table], plane: l.dst[index*plane:], row: make([]uint16, width), above: make([]uint16, width),
		})
	}
	predictor, shift := segment[len(segment)-3], int(segment[len(segment)-1]&15)
	if predictor < 1 || predictor > 7 || shift >= l.precision || l.interval%width != 0 {
		return nil, errLossless
	}
	bits := bitReader{data: data}
	restartRows := l.interval / width
	for y := range l.pixels.height {
		isFirst := y == 0
		if y > 0 && restartRows > 0 && y%restartRows == 0 {
			marker, rest := nextMarker(bits.data)
			if int(marker) != markerRestart+(y/restartRows-1)%8 {
				return nil, errLossless
			}
			bits, isFirst = bitReader{data: rest}, true
		}
		for x := range width {
			for i := range components {
				components[i].row[x] = bits.difference(components[i].table)
			}
		}
		if bits.failed() {
			return nil, errLossless
		}
		for i := range components {
			c := &components[i]
			if isFirst {
				// A first row has nothing above it. It starts from half the range, and goes on from the left.
				c.above[0] = 1 << (l.precision - shift - 1)
				predict(c.row, c.above, 1)
			} else {
				predict(c.row, c.above, predictor)
			}
			l.store(c.plane, y, c.row, shift)
			c.row, c.above = c.above, c.row
		}
	}
	return bits.data, nil
}

// predict turns a row of differences into values, given the row above. The predictors are those of table H.1, where
// a, b and c are the values to the left, above, and above to the left.
func predict(row, above []uint16, predictor byte) {
	row[0] += above[0]
	for x := 1; x < len(row); x++ {
		a, b, c := int(row[x-1]), int(above[x]), int(above[x-1])
		switch predictor {
		case 2:
			a = b
		case 3:
			a = c
		case 4:
			a += b - c
		case 5:
			a += (b - c) >> 1
		case 6:
			a = b + (a-c)>>1
		case 7:
			a = (a + b) >> 1
		}
		row[x] += uint16(a)
	}
}

func (l *lossless) store(plane []byte, y int, row []uint16, shift int) {
	for x, value := range row {
		at := y*len(row) + x
		if l.pixels.allocated == 8 {
			plane[at] = byte(value << shift)
		} else {
			binary.LittleEndian.PutUint16(plane[2*at:], value<<shift)
		}
	}
}
