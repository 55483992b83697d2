package flat

import (
	"container/list"

	"voxview/internal/base/atomicfile"
)

// spillBytes is the limit of the temporary file.
const spillBytes = 16 << 30

type pageKey struct {
	stream *stream
	offset int64 // of the page's first decoded byte
}

type cachedPage struct {
	key   pageKey
	bytes []byte
}

// pageCache keeps the most recently used pages in memory. Those that leave it and have no checkpoints to be decoded
// from go to a temporary file, while there is room. It is not safe for concurrent use.
type pageCache struct {
	room   int64 // bytes of memory left
	pages  map[pageKey]*list.Element
	recent list.List // of cachedPage, newest first
	spare  [][]byte  // buffers of evicted pages, used again to make less garbage

	spill     *atomicfile.Scratch
	spilled   map[pageKey]int64 // offsets in spill
	spillUsed int64
	spillRoom int64
}

func newPageCache() *pageCache {
	return &pageCache{pages: map[pageKey]*list.Element{}, spilled: map[pageKey]int64{}, spillRoom: spillBytes}
}

// read fills dst from within a page, if that is here.
func (c *pageCache) read(key pageKey, dst []byte, within int64) bool {
	if element, ok := c.pages[key]; ok {
		c.recent.MoveToFront(element)
		copy(dst, element.Value.(cachedPage).bytes[within:])
		return true
	}
	offset, ok := c.spilled[key]
	if !ok {
		return false
	}
	_, err := c.spill.ReadAt(dst, offset+within)
	return err == nil
}

func (c *pageCache) buffer(size int64) []byte {
	if last := len(c.spare) - 1; last >= 0 && size > pageBytes/2 {
		buffer := c.spare[last]
		c.spare = c.spare[:last]
		return buffer[:size]
	}
	return make([]byte, size)
}

// add takes over a buffer. The piece between a checkpoint and the next page is not kept.
func (c *pageCache) add(key pageKey, bytes []byte) {
	_, known := c.pages[key]
	isClosed := c.pages == nil
	if known || isClosed || key.offset%pageBytes != 0 {
		c.recycle(bytes)
		return
	}
	c.pages[key] = c.recent.PushFront(cachedPage{key, bytes})
	c.room -= int64(cap(bytes))
	for c.room < 0 && c.recent.Len() > 1 {
		oldest := c.recent.Remove(c.recent.Back()).(cachedPage)
		delete(c.pages, oldest.key)
		c.room += int64(cap(oldest.bytes))
		if oldest.key.stream.encoding != Deflate {
			c.spillPage(oldest)
		}
		c.recycle(oldest.bytes)
	}
}

func (c *pageCache) recycle(bytes []byte) {
	if cap(bytes) == pageBytes && len(c.spare) < maxIdleCursors {
		c.spare = append(c.spare, bytes)
	}
}

// spillPage gives up quietly on a full or absent disk: the page can always be decoded again.
func (c *pageCache) spillPage(page cachedPage) {
	size := int64(len(page.bytes))
	if _, known := c.spilled[page.key]; known || c.spillUsed+size > c.spillRoom {
		return
	}
	var err error
	if c.spill == nil {
		c.spill, err = atomicfile.CreateScratch(atomicfile.CacheFolder())
	}
	if err == nil {
		_, err = c.spill.WriteAt(page.bytes, c.spillUsed)
	}
	if err != nil {
		c.spillRoom = 0
		return
	}
	c.spilled[page.key] = c.spillUsed
	c.spillUsed += size
}

func (c *pageCache) close() error {
	spill := c.spill
	*c = pageCache{}
	if spill == nil {
		return nil
	}
	return spill.Close()
}
