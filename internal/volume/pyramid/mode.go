package pyramid

// modeRows is indexed by the size of a value: ids are only compared, so their type does not matter.
var modeRows = [...]rowFunc{1: modeRow[uint8], 2: modeRow[uint16], 4: modeRow[uint32], 8: modeRow[uint64]}

func modeRow[T uint8 | uint16 | uint32 | uint64](dstBytes, aBytes, bBytes, cBytes, dBytes []byte, step int) {
	dst, a, b, c, d := views[T](dstBytes, aBytes, bBytes, cBytes, dBytes)
	for x := range dst {
		i, j := x*step, x*step+step-1
		values := [8]T{a[i], a[j], b[i], b[j], c[i], c[j], d[i], d[j]}
		best, bestCount := values[0], 0
		// The search ends once too few values are left to match the best count, or that is a majority.
		for n := 0; bestCount <= 8-n && bestCount <= 4; n++ {
			count := 0
			for _, other := range values[n:] {
				if other == values[n] {
					count++
				}
			}
			if count > bestCount || count == bestCount && values[n] > best {
				best, bestCount = values[n], count
			}
		}
		dst[x] = best
	}
}
