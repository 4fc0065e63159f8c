package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

const secondsPerDay = 86400

// speller returns how to append a plain value of a column as text, and whether that is a
// number. It returns nil for a type that it does not know.
func speller(e *format.SchemaElement) (spell func(to, value []byte) []byte, number bool) {
	whole := e.Type.V == format.Int32 || e.Type.V == format.Int64
	switch t := logicalType(e).(type) {
	case *format.Float16Type:
		return nil, false
	case *format.DecimalType:
		const maxDigits = 100
		if t.Scale < 0 || t.Scale > maxDigits {
			return nil, false
		}
		unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(t.Scale)), nil)
		return func(to, v []byte) []byte {
			n := new(big.Int).SetBytes(v[:min(len(v), maxDigits)]) // big-endian, in two's complement
			if whole {
				n.SetInt64(signed(v))
			} else if v[0] >= 0x80 {
				n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*min(len(v), maxDigits))))
			}
			return append(to, new(big.Rat).SetFrac(n, unit).FloatString(int(t.Scale))...)
		}, true
	case *format.DateType:
		return func(to, v []byte) []byte { return appendTime(to, signed(v)*secondsPerDay, 0) }, false
	case *format.TimestampType:
		per := ticks(t.Unit)
		return func(to, v []byte) []byte { return appendTime(to, signed(v)/per, signed(v)%per*(1e9/per)) }, false
	case *format.TimeType:
		per := ticks(t.Unit)
		return func(to, v []byte) []byte {
			return time.Unix(0, signed(v)*(1e9/per)).UTC().AppendFormat(to, "15:04:05.999999999")
		}, false
	case *format.IntType:
		if !t.IsSigned && whole {
			return func(to, v []byte) []byte {
				mask := uint64(1)<<(8*len(v)) - 1
				return strconv.AppendUint(to, uint64(signed(v))&mask, 10)
			}, true
		}
	case *format.UUIDType:
		return hex.AppendEncode, false
	}
	switch e.Type.V {
	case format.Boolean:
		return func(to, v []byte) []byte { return append(to, '0'+v[0]) }, true
	case format.Int32, format.Int64:
		return func(to, v []byte) []byte { return strconv.AppendInt(to, signed(v), 10) }, true
	case format.Int96: // nanoseconds into a Julian day
		const unixEpoch = 2440588
		return func(to, v []byte) []byte {
			return appendTime(to, (signed(v[8:])-unixEpoch)*secondsPerDay, signed(v[:8]))
		}, false
	case format.Float:
		return func(to, v []byte) []byte {
			return appendFloat(to, float64(math.Float32frombits(uint32(signed(v)))), 32)
		}, true
	case format.Double:
		return func(to, v []byte) []byte { return appendFloat(to, math.Float64frombits(uint64(signed(v))), 64) }, true
	case format.ByteArray, format.FixedLenByteArray:
		return func(to, v []byte) []byte {
			if !utf8.Valid(v) {
				return hex.AppendEncode(to, v)
			}
			return append(to, v...)
		}, false
	}
	return nil, false
}

// logicalType also reads the annotations that came before logical types.
func logicalType(e *format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	milli := format.TimeUnit{Value: &format.MilliSeconds{}}
	micro := format.TimeUnit{Value: &format.MicroSeconds{}}
	switch e.ConvertedType.V {
	case deprecated.Decimal:
		return &format.DecimalType{Scale: e.Scale.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: milli}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micro}
	case deprecated.TimestampMillis:
		return &format.TimestampType{Unit: milli}
	case deprecated.TimestampMicros:
		return &format.TimestampType{Unit: micro}
	case deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{}
	}
	return nil
}

// ticks returns how many of a unit make a second.
func ticks(unit format.TimeUnit) int64 {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return 1e3
	case *format.MicroSeconds:
		return 1e6
	}
	return 1e9
}

func signed(v []byte) int64 {
	if len(v) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(v)))
	}
	return int64(binary.LittleEndian.Uint64(v))
}

func appendTime(to []byte, seconds, nanoseconds int64) []byte {
	if seconds%secondsPerDay == 0 && nanoseconds == 0 {
		return time.Unix(seconds, 0).UTC().AppendFormat(to, time.DateOnly)
	}
	return time.Unix(seconds, nanoseconds).UTC().AppendFormat(to, "2006-01-02 15:04:05.999999999")
}

// appendFloat spells a whole number as an integer column would, so that ids match.
func appendFloat(to []byte, x float64, bits int) []byte {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return to
	case size >= 1e-4 && size < 1e21:
		return strconv.AppendFloat(to, x, 'f', -1, bits)
	}
	return strconv.AppendFloat(to, x, 'g', -1, bits)
}
