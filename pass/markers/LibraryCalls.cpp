// Lists those functions by name.
//
// Trusted: a function that is wrongly listed hides a store to a target.
#include "pass/markers/LibraryCalls.h"
#include "pass/read/MathCalls.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace snug {
namespace {

constexpr StringLiteral HarmlessNames[] = {"free",
                                           "realloc",
                                           "memset",
                                           "memcmp",
                                           "strlen",
                                           "strcmp",
                                           "strncmp",
                                           "strcpy",
                                           "strncpy",
                                           "strcat",
                                           "strncat",
                                           "strdup",
                                           "fwrite",
                                           "write",
                                           "puts",
                                           "fputs",
                                           "fputc",
                                           "putc",
                                           "fflush",
                                           "fclose",
                                           "printf",
                                           "fprintf",
                                           "sprintf",
                                           "snprintf",
                                           "pthread_mutex_lock",
                                           "pthread_mutex_unlock"};

/// These start the mangled names of functions of libstdc++ and libc++.
constexpr StringLiteral HarmlessPrefixes[] = {
    // These are operator delete and the members of std::string.
    "_ZdlPv", "_ZdaPv", "_ZNSt7__cxx1112basic_stringIc",
    "_ZNKSt7__cxx1112basic_stringIc", "_ZNSt3__112basic_stringIc",
    // These write to a stream.
    "_ZNSo", "_ZSt16__ostream_insert", "_ZStlsIcSt11char_traitsIcESaIcEE",
    // These keep the books of maps, lists and shared pointers.
    "_ZSt18_Rb_tree_", "_ZSt28_Rb_tree_", "_ZSt29_Rb_tree_",
    "_ZNSt8__detail15_List_node_base", "_ZNKSt8__detail20_Prime_rehash_policy",
    "_ZNSt16_Sp_counted_baseI",
    // This is std::sort, which only moves elements.
    "_ZSt4sortI"};

/// It is empty if the file has its own definition, as a library's is inline.
StringRef libraryName(const CallBase &Call) {
  const Function *Callee = Call.getCalledFunction();
  if (!Callee || Callee->hasExactDefinition())
    return {};
  // _FORTIFY_SOURCE calls __memcpy_chk for memcpy, and so on.
  StringRef Name = Callee->getName();
  return Name.starts_with("__") && Name.consume_back("_chk")
             ? Name.drop_front(2)
             : Name;
}

} // namespace

bool isAllocation(const Value *V) {
  const auto *Call = dyn_cast<CallBase>(V);
  return Call &&
         (isNoAliasCall(V) || is_contained({"malloc", "calloc", "realloc",
                                            "aligned_alloc", "_Znwm", "_Znam"},
                                           libraryName(*Call)));
}

bool isCopy(const CallBase &Call) {
  return isa<MemTransferInst>(Call) ||
         is_contained({"memcpy", "memmove"}, libraryName(Call));
}

bool storesNoFloats(const CallBase &Call) {
  if (Call.onlyReadsMemory() || Call.onlyAccessesInaccessibleMemory() ||
      isa<MemSetInst>(Call) || Call.hasMetadata(LLVMContext::MD_nosanitize))
    return true;
  if (const auto *Intrinsic = dyn_cast<IntrinsicInst>(&Call))
    return Intrinsic->isAssumeLikeIntrinsic() ||
           Intrinsic->getIntrinsicID() == Intrinsic::prefetch;
  if (findMathCall(&Call))
    return none_of(Call.args(),
                   [](Value *V) { return V->getType()->isPointerTy(); });
  StringRef Name = libraryName(Call);
  return is_contained(HarmlessNames, Name) ||
         any_of(HarmlessPrefixes,
                [&](StringRef Prefix) { return Name.starts_with(Prefix); }) ||
         // This is the recursion that frees a map's nodes.
         (Name.starts_with("_ZNSt8_Rb_treeI") && Name.contains("E8_M_eraseE"));
}

bool returnsIntoOperand(const CallBase &Call) {
  StringRef Name = libraryName(Call);
  return Name == "realloc" || Name.starts_with("_ZSt18_Rb_tree_");
}

bool linksOperands(const CallBase &Call) {
  StringRef Name = libraryName(Call);
  return Name.starts_with("_ZSt29_Rb_tree_insert_and_rebalance") ||
         Name.starts_with("_ZNSt8__detail15_List_node_base7_M_hook");
}

bool isString(const Type *T) {
  const auto *Struct = dyn_cast<StructType>(T);
  return Struct && Struct->hasName() &&
         Struct->getName().starts_with("class.std::") &&
         Struct->getName().split('.').second.split('.').first.ends_with(
             "::basic_string");
}

} // namespace snug
