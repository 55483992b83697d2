package layer

import (
	"voxview/internal/device"
	"voxview/internal/volume"
)

// hostMemory implements coherence.Memory. A slot takes memory when it is first filled.
type hostMemory struct {
	slots [][]uint32
	// The bytes for all slots are borrowed when the first is filled.
	lender   volume.Lender
	bytes    int64
	giveBack func()
}

func (m *hostMemory) Slots() int { return len(m.slots) }

func (m *hostMemory) Put(slot int, voxels []uint32) error {
	if m.giveBack == nil {
		_, m.giveBack = m.lender.Borrow(m.bytes)
	}
	m.slots[slot] = append(m.slots[slot][:0], voxels...)
	return nil
}

func (m *hostMemory) Get(slot int, voxels []uint32) error {
	copy(voxels, m.slots[slot])
	return nil
}

func (m *hostMemory) close() {
	if m.giveBack != nil {
		m.giveBack()
	}
}

// deviceMemory implements coherence.Memory in a buffer of its own, so that no job can evict a view's bricks. It allocates
// that when the device first writes.
type deviceMemory struct {
	device        device.Device
	slots, voxels int
	buffer        device.Buffer
	stream        device.Stream
}

func (m *deviceMemory) Slots() int { return m.slots }

func (m *deviceMemory) Put(slot int, voxels []uint32) error {
	if m.buffer == nil {
		buffer, err := m.device.NewBuffer(m.slots * m.voxels)
		if err != nil {
			return err
		}
		if m.stream, err = m.device.NewStream(device.Background); err != nil {
			buffer.Free()
			return err
		}
		m.buffer = buffer
	}
	m.stream.Write(m.buffer, slot*m.voxels, device.Reinterpret[int32](voxels))
	return m.stream.Fence().Wait()
}

func (m *deviceMemory) Get(slot int, voxels []uint32) error {
	m.stream.Read(m.buffer, slot*m.voxels, device.Reinterpret[int32](voxels))
	return m.stream.Fence().Wait()
}

func (m *deviceMemory) close() {
	if m.buffer != nil {
		m.stream.Close()
		m.buffer.Free()
	}
}
