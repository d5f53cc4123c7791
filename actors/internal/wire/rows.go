package wire

import (
	"bytes"
	"io"
	"slices"
	"unsafe"

	"github.com/floodloop/floodloop/actors/reports"
)

// A report's rows travel as the number of each plant's values, and then all values.

const valueBytes = 8

// memoryOf returns the bytes of some values as they lie in memory. Both ends are one build on one architecture.
func memoryOf(values []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*valueBytes)
}

func appendRowCounts(data []byte, plants []reports.PlantReport) []byte {
	for i := range plants {
		data = byteOrder.AppendUint64(data, uint64(len(plants[i].Rows)))
	}
	return data
}

func appendRows(data []byte, plants []reports.PlantReport) []byte {
	values := 0
	for i := range plants {
		values += len(plants[i].Rows)
	}
	data = slices.Grow(data, values*valueBytes)
	for i := range plants {
		data = append(data, memoryOf(plants[i].Rows)...)
	}
	return data
}

// readRows takes the counts from the table, and the values from the spool or else from the table too.
func readRows(table *bytes.Buffer, spool *Spool, plants []reports.PlantReport) (whole bool) {
	counts := table.Next(len(plants) * valueBytes)
	if len(counts) < len(plants)*valueBytes {
		return false
	}
	source, most := io.Reader(table), uint64(table.Len()/valueBytes)
	if spool != nil {
		source, most = spool.next(), slotBytes/valueBytes
	}
	total := uint64(0)
	for count := range slices.Chunk(counts, valueBytes) {
		if byteOrder.Uint64(count) > most-total {
			return false
		}
		total += byteOrder.Uint64(count)
	}
	values := make([]float64, total)
	if _, err := io.ReadFull(source, memoryOf(values)); err != nil {
		return false
	}
	for i := range plants {
		count := byteOrder.Uint64(counts[i*valueBytes:])
		plants[i].Rows, values = values[:count:count], values[count:]
	}
	return true
}
