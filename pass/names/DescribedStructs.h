// The structs and classes in the debug info, and their ties to LLVM's types.
//
// Trusted: a field's range goes to the bytes that this says it has.
#ifndef SNUG_PASS_NAMES_DESCRIBEDSTRUCTS_H
#define SNUG_PASS_NAMES_DESCRIBEDSTRUCTS_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringMap.h"

#include <string>
#include <vector>

namespace llvm {
class DICompositeType;
class DIDerivedType;
class DIType;
class Module;
class StructType;
} // namespace llvm

namespace snug {

/// A field or a base class. The offset and the size are in bytes.
struct DescribedPart {
  const llvm::DIDerivedType *Info;
  uint64_t Offset, Size;

  bool isBase() const;
};

/// Those of anonymous structs and unions count as the parts of Whole. It leaves
/// out bit fields, and parts that share their bytes with another type.
llvm::SmallVector<DescribedPart> partsOf(const llvm::DICompositeType &Whole);

/// The type without typedefs and qualifiers.
const llvm::DIType *bareType(const llvm::DIType *T);

/// The name with its scopes, and without the arguments of templates.
std::string scopedName(const llvm::DIType &T);
/// The same name for one of Clang's struct types. It is empty for a union and
/// for an anonymous struct.
std::string scopedName(const llvm::StructType &T);

class DescribedStructs {
public:
  explicit DescribedStructs(const llvm::Module &M);

  struct Named {
    std::string Name;
    const llvm::DICompositeType *Type;
    /// Whether Name is a typedef for a type with a name of its own.
    bool IsAlias;
  };
  /// It lists unions too, and types that are only declared.
  llvm::ArrayRef<Named> all() const { return All; }

  /// Returns each struct that T may stand for. LLVM's name does not tell the
  /// instances of a template apart, so there may be several.
  llvm::SmallVector<const llvm::DICompositeType *, 2>
  describing(llvm::StructType &T) const;

private:
  const llvm::Module &M;
  std::vector<Named> All;
  llvm::StringMap<llvm::SmallVector<const llvm::DICompositeType *, 1>> ByName;
};

} // namespace snug

#endif
