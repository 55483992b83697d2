package chunked

import (
	"context"

	"voxview/internal/store"
	"voxview/internal/store/codec"
)

// IndexCacheBytes is how much of its shard indexes an open dataset keeps.
const IndexCacheBytes = 64 << 20

// pooledBytes caps the memory that is set aside before an object's size is known.
const pooledBytes = 64 << 20

// ObjectBuffer is room to read an object of at most limit bytes into. The caller must release it.
func ObjectBuffer(limit int) *codec.Buffer { return codec.GetBuffer(min(limit, pooledBytes)) }

// ReadObject reads a whole object of at most limit bytes into a buffer, which the caller must release.
func ReadObject(ctx context.Context, object store.Location, limit int) (*codec.Buffer, error) {
	buffer := ObjectBuffer(limit)
	var err error
	buffer.Bytes, err = object.ReadAll(ctx, buffer.Bytes, int64(limit))
	if err != nil {
		buffer.Release()
		return nil, err
	}
	return buffer, nil
}
