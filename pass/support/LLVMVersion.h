// Every difference between the supported versions of LLVM.
//
// Not trusted: it only forwards to LLVM.
#ifndef SNUG_PASS_SUPPORT_LLVMVERSION_H
#define SNUG_PASS_SUPPORT_LLVMVERSION_H

#include "llvm/Config/llvm-config.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/TargetParser/Triple.h"
#include "llvm/Transforms/Utils/ValueMapper.h"

#if LLVM_VERSION_MAJOR >= 22
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

#if LLVM_VERSION_MAJOR < 19
// LLVM 19 added these to its own namespace.
namespace llvm {
template <typename... Types>
inline constexpr auto IsaPred = [](const auto &V) { return isa<Types...>(V); };
template <typename Range> auto unique(Range &&R) {
  return std::unique(adl_begin(R), adl_end(R));
}
template <typename Range, typename T> bool binary_search(Range &&R, T &&Value) {
  return std::binary_search(adl_begin(R), adl_end(R), Value);
}
template <typename Range, typename... Order>
auto min_element(Range &&R, Order... Less) {
  return std::min_element(adl_begin(R), adl_end(R), Less...);
}
template <typename Range, typename... Order>
auto max_element(Range &&R, Order... Less) {
  return std::max_element(adl_begin(R), adl_end(R), Less...);
}
} // namespace llvm
#endif

namespace snug {

/// Returns what an instruction's constructor takes, to insert it before At.
inline auto insertionAt(llvm::BasicBlock::iterator At) {
#if LLVM_VERSION_MAJOR >= 19
  return At;
#else
  return &*At;
#endif
}

/// This tells the debugger of a variable. Up to LLVM 18 it is an instruction.
#if LLVM_VERSION_MAJOR >= 19
using VariableRecord = llvm::DbgVariableRecord;
#else
using VariableRecord = llvm::DbgVariableIntrinsic;
#endif

/// Returns the records that lie between I and the last real instruction.
inline llvm::SmallVector<VariableRecord *>
variableRecordsAt(const llvm::Instruction &I) {
  llvm::SmallVector<VariableRecord *> Found;
#if LLVM_VERSION_MAJOR >= 19
  for (VariableRecord &Record : llvm::filterDbgVars(I.getDbgRecordRange()))
    Found.push_back(&Record);
#else
  for (auto *Next = const_cast<llvm::Instruction *>(&I);
       llvm::isa<VariableRecord>(Next); Next = Next->getNextNode())
    Found.push_back(llvm::cast<VariableRecord>(Next));
#endif
  return Found;
}

/// Returns the address that a record gives and the path from there to the
/// variable, or nulls if it gives a value.
inline std::pair<llvm::Value *, llvm::DIExpression *>
addressAndPath(VariableRecord &Record) {
#if LLVM_VERSION_MAJOR >= 19
  if (Record.isDbgAssign())
    return {Record.getAddress(), Record.getAddressExpression()};
  if (!Record.isDbgValue())
    return {Record.getAddress(), Record.getExpression()};
#else
  if (auto *Assignment = llvm::dyn_cast<llvm::DbgAssignIntrinsic>(&Record))
    return {Assignment->getAddress(), Assignment->getAddressExpression()};
  if (auto *Declaration = llvm::dyn_cast<llvm::DbgDeclareInst>(&Record))
    return {Declaration->getAddress(), Record.getExpression()};
#endif
  return {};
}

using AssignmentIds = llvm::DenseMap<llvm::DIAssignID *, llvm::DIAssignID *>;

/// Points the debug records of a copied instruction at the other copies.
inline void remapVariableRecords(llvm::Instruction &I,
                                 [[maybe_unused]] llvm::ValueToValueMapTy &Map,
                                 AssignmentIds &Ids) {
#if LLVM_VERSION_MAJOR >= 19
  llvm::RemapDbgRecordRange(I.getModule(), I.getDbgRecordRange(), Map,
                            llvm::RF_NoModuleLevelChanges |
                                llvm::RF_IgnoreMissingLocals);
  llvm::at::remapAssignID(Ids, I);
#else
  auto Fresh = [&](llvm::Metadata *Old) {
    llvm::DIAssignID *&New = Ids[llvm::cast<llvm::DIAssignID>(Old)];
    return New = New ? New : llvm::DIAssignID::getDistinct(I.getContext());
  };
  if (llvm::MDNode *Id = I.getMetadata(llvm::LLVMContext::MD_DIAssignID))
    I.setMetadata(llvm::LLVMContext::MD_DIAssignID, Fresh(Id));
  else if (auto *Assignment = llvm::dyn_cast<llvm::DbgAssignIntrinsic>(&I))
    Assignment->setAssignId(Fresh(Assignment->getAssignID()));
#endif
}

inline llvm::Function *declareIntrinsic(llvm::Module &M, llvm::Intrinsic::ID Id,
                                        llvm::ArrayRef<llvm::Type *> Types) {
#if LLVM_VERSION_MAJOR >= 20
  return llvm::Intrinsic::getOrInsertDeclaration(&M, Id, Types);
#else
  return llvm::Intrinsic::getDeclaration(&M, Id, Types);
#endif
}

inline llvm::Triple tripleOf(const llvm::Module &M) {
  return llvm::Triple(M.getTargetTriple());
}

/// The caller includes the header of SCEVExpander, which is large.
template <typename Expander, typename Evolution>
Expander makeExpander(Evolution &SE) {
#if LLVM_VERSION_MAJOR >= 22
  return Expander(SE, "snug");
#else
  return Expander(SE, SE.getDataLayout(), "snug");
#endif
}

} // namespace snug

#endif
