// Package journal keeps unsaved work in files that outlive a crash.
//
// A journal starts with the line "voxview journal 1". Records follow, each as the length of its content, a CRC-32C of
// that length, a CRC-32C of the content, and the content. The first holds the Header as JSON. Each other holds an Entry:
// its channel, time point, x, y and z, the length of its saved frame, that frame, and its edited frame. Numbers are
// little-endian and have 32 bits. Of several entries for one chunk, the last counts.
//
// A journal's writer holds a lock beside it. So one whose lock is free is an orphan: its window has gone.
package journal

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"voxview/internal/volume"
)

const (
	version   = 1
	firstLine = "voxview journal %d\n"

	journalSuffix, lockSuffix, rewriteSuffix = ".journal", ".lock", ".rewrite"

	recordHeadBytes, entryHeadBytes = 12, 24
	// maxRecordBytes is far above two frames of the largest chunk.
	maxRecordBytes = 16 << 20
)

var (
	castagnoli   = crc32.MakeTable(crc32.Castagnoli)
	littleEndian = binary.LittleEndian

	errDamaged = errors.New("it is damaged")
)

// Header says what a journal's chunks are parts of.
type Header struct {
	// Dataset is for a person who comes upon the file.
	Dataset    string     `json:"dataset"`
	Size       volume.Vec `json:"size"`
	Channels   int        `json:"channels"`
	Timepoints int        `json:"timepoints"`
	Chunk      volume.Vec `json:"chunk"`
}

// Entry is a chunk of the finest level, as it was saved and as it has been edited. The work is the voxels in which they
// differ, so it can be laid over a store that others have saved to since. An empty frame is a chunk of zeros.
type Entry struct {
	ID            volume.ChunkID
	Saved, Edited []byte
}

// Bytes is the room that an entry takes whose frames have so many bytes together.
func Bytes(frameBytes int) int64 { return int64(recordHeadBytes + entryHeadBytes + frameBytes) }

func appendRecord(to, content []byte) []byte {
	to = littleEndian.AppendUint32(to, uint32(len(content)))
	to = littleEndian.AppendUint32(to, crc32.Checksum(to[len(to)-4:], castagnoli))
	to = littleEndian.AppendUint32(to, crc32.Checksum(content, castagnoli))
	return append(to, content...)
}

func (e Entry) appendTo(content []byte) []byte {
	for _, number := range []int{e.ID.Channel, e.ID.Time, e.ID.Index[0], e.ID.Index[1], e.ID.Index[2], len(e.Saved)} {
		content = littleEndian.AppendUint32(content, uint32(number))
	}
	return append(append(content, e.Saved...), e.Edited...)
}

func parseEntry(content []byte) (Entry, error) {
	if len(content) < entryHeadBytes {
		return Entry{}, errDamaged
	}
	number := func(i int) int { return int(littleEndian.Uint32(content[4*i:])) }
	id := volume.ChunkID{Channel: number(0), Time: number(1), Index: volume.Vec{number(2), number(3), number(4)}}
	frames, savedBytes := content[entryHeadBytes:], number(5)
	if savedBytes > len(frames) {
		return Entry{}, errDamaged
	}
	return Entry{ID: id, Saved: frames[:savedBytes], Edited: frames[savedBytes:]}, nil
}
