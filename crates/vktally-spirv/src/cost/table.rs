//! The price of every instruction, as data. docs/metrics.md prints this table and explains its
//! formulas. The first row that names an instruction prices it.

use crate::Metric::{self, *};

/// Instructions with the same price.
pub(super) struct Row {
    /// Names without `Op`, separated by spaces. A final `*` stands for any ending.
    pub names: &'static str,
    /// A [formula](super::formula) for each metric that they add to.
    pub price: &'static [(Metric, &'static str)],
    /// What they stand for, in the manual.
    #[cfg(test)]
    pub note: &'static str,
}

impl Row {
    /// The row of a core or extended instruction.
    pub fn find(name: &str) -> Option<&'static Self> {
        let matches = |pattern: &str| match pattern.strip_suffix('*') {
            Some(prefix) => name.starts_with(prefix),
            None => name == pattern,
        };
        (TABLE.iter()).find(|row| row.names.split_whitespace().any(matches))
    }
}

macro_rules! table {
    ($($note:literal: $names:literal => [$($metric:ident $formula:literal),*];)*) => {
        pub(super) const TABLE: &[Row] = &[$(Row {
            names: $names,
            price: &[$(($metric, $formula)),*],
            #[cfg(test)]
            note: $note,
        }),*];
    };
}

table! {
    "float arithmetic":
        "FNegate FAdd FSub FMul VectorTimesScalar MatrixTimesScalar OuterProduct Round RoundEven
         Trunc Floor Ceil Fract FAbs FSign FMin FMax NMin NMax Radians Degrees Ldexp"
        => [Float "n"];
    "float comparison":
        "FOrd* FUnord* IsNan IsInf IsFinite IsNormal SignBitSet LessOrGreater Ordered Unordered Step"
        => [Float "n"];
    "a product and a sum, so fusing changes nothing": "Fma FmaKHR" => [Float "2n"];
    "two of min and max": "FClamp NClamp FMin3AMD FMax3AMD" => [Float "2n"];
    "four of min and max": "FMid3AMD" => [Float "4n"];
    "two parts": "Modf ModfStruct Frexp FrexpStruct" => [Float "2a"];
    "x + (y - x) t": "FMix" => [Float "3n"];
    "a clamped ratio, then a cubic": "SmoothStep" => [Float "8n", Special "n"];
    "k products and k - 1 sums for each component":
        "Dot VectorTimesMatrix MatrixTimesVector MatrixTimesMatrix" => [Float "2nk - n"];
    "six products, three differences": "Cross" => [Float "9"];
    "sqrt(dot(x, x))": "Length" => [Float "2a - 1", Special "1"];
    "length(x - y)": "Distance" => [Float "3a - 1", Special "1"];
    "x inversesqrt(dot(x, x))": "Normalize" => [Float "3n - 1", Special "1"];
    "dot, compare, negate, select": "FaceForward" => [Float "3n", Int "n"];
    "I - 2 dot(N, I) N": "Reflect" => [Float "4n"];
    "as GLSL defines it": "Refract" => [Float "5n + 7", Int "n", Special "1"];
    "by cofactors": "Determinant" => [Float "3 or 14 or 45"];
    "the adjugate over the determinant": "MatrixInverse" => [Float "9 or 41 or 139", Special "1"];
    "the major axis and its sign": "CubeFaceIndexAMD" => [Float "6"];
    "the same, then a projection": "CubeFaceCoordAMD" => [Float "11", Special "1"];

    "integer arithmetic":
        "SNegate IAdd ISub IMul SAbs SSign UMin SMin UMax SMax PtrDiff" => [Int "n"];
    "bits":
        "Shift* Bitwise* Not BitField* BitReverse BitCount FindILsb FindSMsb FindUMsb" => [Int "n"];
    "comparison, logic and selection":
        "IEqual INotEqual UGreater* SGreater* ULess* SLess* PtrEqual PtrNotEqual Logical* Select
         ImageSparseTexelsResident" => [Int "n"];
    "a chain of or, and": "Any All" => [Int "a - 1"];
    "two of min and max": "UClamp SClamp UMin3AMD SMin3AMD UMax3AMD SMax3AMD" => [Int "2n"];
    "four of min and max": "UMid3AMD SMid3AMD" => [Int "4n"];
    "a low and a high part": "IAddCarry ISubBorrow UMulExtended SMulExtended" => [Int "2a"];
    "integer dot product": "SDot UDot SUDot" => [Int "2k - 1"];
    "the same, accumulated": "SDotAccSat UDotAccSat SUDotAccSat" => [Int "2k"];

    "division and remainder, of integers too":
        "FDiv FRem FMod UDiv SDiv UMod SRem SMod" => [Special "n"];
    "roots, powers, logarithms": "Sqrt InverseSqrt Pow Exp Exp2 Log Log2" => [Special "n"];
    "trigonometry":
        "Sin Cos Tan Asin Acos Atan Atan2 Sinh Cosh Tanh Asinh Acosh Atanh" => [Special "n"];

    "conversion and unpacking":
        "ConvertFToU ConvertFToS ConvertSToF ConvertUToF UConvert SConvert FConvert SatConvert*
         QuantizeToF16 Unpack* CooperativeMatrixConvertNV" => [Convert "n"];
    "packing": "Pack*" => [Convert "a"];

    "priced by the storage class, as above": "Load Store CopyMemory" => [];
    "a read of an image, attachment or cooperative type":
        "ImageRead ColorAttachmentReadEXT DepthAttachmentReadEXT StencilAttachmentReadEXT
         TensorReadARM CooperativeMatrixLoad* CooperativeVectorLoadNV" => [Load "1", LoadBytes "N"];
    "the same, less the residency code": "ImageSparseRead" => [Load "1", LoadBytes "N - 4"];
    "a write of an image, tensor or cooperative vector":
        "ImageWrite TensorWriteARM CooperativeVectorStoreNV" => [Store "1", StoreBytes "C"];
    "a write of a cooperative matrix": "CooperativeMatrixStore*" => [Store "1", StoreBytes "B"];
    "atomics, which are neither loads nor stores": "Atomic*" => [Atomic "1"];
    "samples, fetches and gathers":
        "ImageSampleImplicitLod ImageSampleExplicitLod ImageSampleDref* ImageSampleProj*
         ImageFetch ImageGather ImageDrefGather ImageSparseSample* ImageSparseFetch
         ImageSparseGather ImageSparseDrefGather FragmentFetchAMD FragmentMaskFetchAMD
         ImageSampleFootprintNV ImageSampleWeightedQCOM ImageBoxFilterQCOM ImageBlockMatch*"
        => [Texture "1"];
    "an input, read at another place": "InterpolateAt*" => [Varying "n"];
    "four indices": "WritePackedPrimitiveIndices4x8NV" => [Varying "4"];

    "a choice of successor; a switch without cases is free":
        "BranchConditional Switch" => [Branch "1"];
    "barriers":
        "ControlBarrier* MemoryBarrier BeginInvocationInterlockEXT EndInvocationInterlockEXT
         ReorderThread*" => [Sync "1"];
    "subgroup operations":
        "Group* Subgroup* SwizzleInvocations* WriteInvocationAMD MbcntAMD" => [Sync "1"];
    "derivatives": "DPdx* DPdy* Fwidth* ImageQueryLod" => [Sync "1"];

    "k multiply-adds for each component":
        "CooperativeMatrixMulAdd* CooperativeVectorMatrixMul*" => [Matrix "nk"];
    "an outer product, added to memory":
        "CooperativeVectorOuterProductAccumulateNV" => [Matrix "cd"];
    "a vector, added to memory": "CooperativeVectorReduceSumAccumulateNV" => [Matrix "c"];
    "one step for each component": "CooperativeMatrixReduce*" => [Matrix "a"];

    "traces, and calls through the binding table":
        "Trace* HitObjectTrace* ExecuteCallable* HitObjectExecuteShader*
         HitObjectReorderExecuteShaderEXT ReportIntersectionKHR" => [Ray "1"];
    "ray query steps":
        "RayQueryInitializeKHR RayQueryProceedKHR RayQueryConfirmIntersectionKHR
         RayQueryGenerateIntersectionKHR RayQueryTerminateKHR" => [Ray "1"];

    "variables and addresses":
        "Variable UntypedVariableKHR AccessChain InBounds* PtrAccessChain UntypedAccessChainKHR
         UntypedInBounds* UntypedPtrAccessChainKHR RawAccessChainNV BufferPointerEXT
         ImageTexelPointer UntypedImageTexelPointerEXT Lifetime*" => [];
    "moves of components":
        "Phi Undef CopyObject CopyLogical Composite* VectorShuffle VectorExtractDynamic
         VectorInsertDynamic Transpose CooperativeMatrixTransposeNV ExtractSubArrayQCOM" => [];
    "the same bits under another type":
        "Bitcast BitCastArrayQCOM ConvertPtrToU ConvertUTo* ConvertImageToUNV ConvertSamplerToUNV
         ConvertSampledImageToUNV SampledImage Image" => [];
    "control flow without a choice":
        "Label Branch LoopMerge SelectionMerge FunctionCall CooperativeMatrixPerElementOp* Return
         ReturnValue Unreachable Kill TerminateInvocation DemoteToHelperInvocation
         IgnoreIntersection* TerminateRay*" => [];
    "ends of outputs that were counted when written":
        "EmitVertex EmitStreamVertex EndPrimitive EndStreamPrimitive EmitMeshTasksEXT
         SetMeshOutputsEXT" => [];
    "sizes and state that are at hand":
        "ArrayLength UntypedArrayLengthKHR ImageQuery* TensorQuerySizeARM CooperativeMatrixLength*
         IsHelperInvocationEXT ReadClockKHR TimeAMD RayQuery* HitObject* FetchMicroTriangle*
         CreateTensor* TensorLayout* TensorView*" => [];
    "hints and debug information, as are all NonSemantic instructions":
        "Nop Line NoLine AssumeTrueKHR ExpectKHR ArithmeticFenceEXT" => [];
}
