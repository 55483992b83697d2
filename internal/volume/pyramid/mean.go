package pyramid

import (
	"encoding/binary"
	"math"

	"voxview/internal/volume"
)

var meanRows = [...]rowFunc{
	volume.Uint8: meanUint8, volume.Int8: meanNarrow[int8],
	volume.Uint16: meanUint16, volume.Int16: meanNarrow[int16],
	volume.Uint32: meanNarrow[uint32], volume.Int32: meanNarrow[int32],
	volume.Uint64: meanWide[uint64], volume.Int64: meanWide[int64],
	volume.Float16: meanHalf, volume.Float32: meanFloat[float32], volume.Float64: meanFloat[float64],
}

var little = binary.LittleEndian

// meanNarrow is for integers whose sum fits 64 bits. Adding 3, and 1 more if the quotient is odd, rounds halves to even.
// Here and below, cutting the rows to one length lets the compiler drop their bounds checks.
func meanNarrow[T uint8 | int8 | uint16 | int16 | uint32 | int32](dstBytes, aBytes, bBytes, cBytes, dBytes []byte, step int) {
	dst, a, b, c, d := views[T](dstBytes, aBytes, bBytes, cBytes, dBytes)
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for x := range dst {
		i, j := x*step, x*step+step-1
		sum := int64(a[i]) + int64(a[j]) + int64(b[i]) + int64(b[j]) + int64(c[i]) + int64(c[j]) + int64(d[i]) + int64(d[j])
		dst[x] = T((sum + 3 + sum>>3&1) >> 3)
	}
}

// meanUint8 makes four results at a time, each summed in a 16-bit lane of one word.
func meanUint8(dst, a, b, c, d []byte, step int) {
	const lanes, ones = 0x00ff00ff00ff00ff, 0x0001000100010001
	i := 0
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for ; step == 2 && i+8 <= len(a); i += 8 {
		p, q, r, s := little.Uint64(a[i:i+8]), little.Uint64(b[i:i+8]), little.Uint64(c[i:i+8]), little.Uint64(d[i:i+8])
		sum := p&lanes + p>>8&lanes + q&lanes + q>>8&lanes + r&lanes + r>>8&lanes + s&lanes + s>>8&lanes
		mean := (sum + 3*ones + sum>>3&ones) >> 3 & lanes
		mean = (mean | mean>>8) & 0x0000ffff0000ffff
		little.PutUint32(dst[i/2:], uint32(mean|mean>>16))
	}
	if i < len(a) {
		meanNarrow[uint8](dst[i/2:], a[i:], b[i:], c[i:], d[i:], step)
	}
}

// meanUint16 makes two results at a time, each summed in a 32-bit lane of one word.
func meanUint16(dst, a, b, c, d []byte, step int) {
	const lanes, ones = 0x0000ffff0000ffff, 0x0000000100000001
	i := 0
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for ; step == 2 && i+8 <= len(a); i += 8 {
		p, q, r, s := little.Uint64(a[i:i+8]), little.Uint64(b[i:i+8]), little.Uint64(c[i:i+8]), little.Uint64(d[i:i+8])
		sum := p&lanes + p>>16&lanes + q&lanes + q>>16&lanes + r&lanes + r>>16&lanes + s&lanes + s>>16&lanes
		mean := (sum + 3*ones + sum>>3&ones) >> 3 & lanes
		little.PutUint32(dst[i/2:], uint32(mean|mean>>16))
	}
	if i < len(a) {
		meanNarrow[uint16](dst[i/2:], a[i:], b[i:], c[i:], d[i:], step)
	}
}

// meanWide sums eighths and remainders apart, since no type holds the whole sum.
func meanWide[T uint64 | int64](dstBytes, aBytes, bBytes, cBytes, dBytes []byte, step int) {
	dst, a, b, c, d := views[T](dstBytes, aBytes, bBytes, cBytes, dBytes)
	for x := range dst {
		i, j := x*step, x*step+step-1
		var eighths, remainders T
		for _, value := range [8]T{a[i], a[j], b[i], b[j], c[i], c[j], d[i], d[j]} {
			eighths += value >> 3
			remainders += value & 7
		}
		floor := eighths + remainders>>3
		dst[x] = floor + (remainders&7+3+floor&1)>>3
	}
}

func meanFloat[T float32 | float64](dstBytes, aBytes, bBytes, cBytes, dBytes []byte, step int) {
	dst, a, b, c, d := views[T](dstBytes, aBytes, bBytes, cBytes, dBytes)
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for x := range dst {
		i, j := x*step, x*step+step-1
		// Summing in pairs keeps a constant exact.
		sum := ((a[i] + a[j]) + (b[i] + b[j])) + ((c[i] + c[j]) + (d[i] + d[j]))
		isFinite := sum-sum == 0
		if isFinite {
			dst[x] = sum * 0.125
			continue
		}
		dst[x] = T(meanWithoutNaN([8]T{a[i], a[j], b[i], b[j], c[i], c[j], d[i], d[j]}))
	}
}

// meanWithoutNaN leaves out NaN and does not overflow.
func meanWithoutNaN[T float32 | float64](values [8]T) float64 {
	var eighths, count float64
	for _, value := range values {
		if !math.IsNaN(float64(value)) {
			eighths += float64(value) / 8
			count++
		}
	}
	return eighths / count * 8
}

func meanHalf(dstBytes, aBytes, bBytes, cBytes, dBytes []byte, step int) {
	dst, a, b, c, d := views[uint16](dstBytes, aBytes, bBytes, cBytes, dBytes)
	for x := range dst {
		i, j := x*step, x*step+step-1
		var values [8]float32
		for n, half := range [8]uint16{a[i], a[j], b[i], b[j], c[i], c[j], d[i], d[j]} {
			values[n] = volume.HalfToFloat(half)
		}
		dst[x] = volume.FloatToHalf(meanWithoutNaN(values))
	}
}
