//! Builds the SPIR-V of a companion: a stub shader for a stage that a pipeline must have.

use super::{Companion, Location, Number};
use crate::Stage;
use rspirv::binary::Assemble;
use rspirv::dr::{Builder, Error, Operand};
use spirv::{
    AddressingModel, BuiltIn, Capability, Decoration, ExecutionMode as Mode, ExecutionModel,
    FunctionControl, MemoryModel, SelectionControl, StorageClass,
};
use std::collections::BTreeMap;

/// The length of a tessellation stage's input arrays, as GLSL declares them.
const PATCH_VERTICES: u32 = 32;

const POSITION: Location = Location {
    number: Number::Float,
    bits: 32,
    patch: false,
};

/// A companion while it is built.
pub(super) struct CompanionBuilder {
    code: Builder,
    stage: Stage,
    main: u32,
    /// The vertices of the patch that a control shader writes.
    vertices: u32,
    variables: Vec<u32>,
    inputs: BTreeMap<u32, Location>,
}

impl CompanionBuilder {
    pub fn new(stage: Stage, vertices: u32) -> Result<Self, Error> {
        let mut code = Builder::new();
        code.set_version(1, 4);
        code.capability(Capability::Shader);
        code.memory_model(AddressingModel::Logical, MemoryModel::GLSL450);
        let void = code.type_void();
        let signature = code.type_function(void, []);
        let main = code.begin_function(void, None, FunctionControl::NONE, signature)?;
        code.begin_block(None)?;
        Ok(Self {
            code,
            stage,
            main,
            vertices,
            variables: Vec::new(),
            inputs: BTreeMap::new(),
        })
    }

    pub fn finish(mut self, modes: Vec<(Mode, Vec<u32>)>) -> Result<Companion, Error> {
        let code = &mut self.code;
        code.ret()?;
        code.end_function()?;
        let (model, capability, extension) = match self.stage {
            Stage::TessellationControl => (
                ExecutionModel::TessellationControl,
                Some(Capability::Tessellation),
                None,
            ),
            Stage::TessellationEvaluation => (
                ExecutionModel::TessellationEvaluation,
                Some(Capability::Tessellation),
                None,
            ),
            Stage::Mesh => (
                ExecutionModel::MeshEXT,
                Some(Capability::MeshShadingEXT),
                Some("SPV_EXT_mesh_shader"),
            ),
            Stage::RayGeneration => (
                ExecutionModel::RayGenerationKHR,
                Some(Capability::RayTracingKHR),
                Some("SPV_KHR_ray_tracing"),
            ),
            Stage::Callable => (
                ExecutionModel::CallableKHR,
                Some(Capability::RayTracingKHR),
                Some("SPV_KHR_ray_tracing"),
            ),
            _ => (ExecutionModel::Vertex, None, None),
        };
        capability.into_iter().for_each(|it| code.capability(it));
        extension.into_iter().for_each(|it| code.extension(it));
        for (mode, operands) in modes {
            code.execution_mode(self.main, mode, operands);
        }
        code.entry_point(model, self.main, "main", &self.variables);
        Ok(Companion {
            stage: self.stage,
            words: self.code.module().assemble(),
            inputs: self.inputs,
        })
    }

    /// Copies each location from the input to the output of the same number, and the position.
    pub fn pass_on(&mut self, locations: &BTreeMap<u32, Location>) -> Result<(), Error> {
        let vertex = match self.stage {
            Stage::TessellationControl => self.invocation()?,
            _ => self.constant(0),
        };
        let position = (Decoration::BuiltIn, Operand::BuiltIn(BuiltIn::Position));
        let at = |number| (Decoration::Location, Operand::LiteralBit32(number));
        for (&number, &location) in locations {
            self.copy(location, [at(number), at(number)], vertex)?;
        }
        let mut source = position.clone();
        if self.stage == Stage::Vertex {
            let free = (0..).find(|number| !locations.contains_key(number));
            self.inputs = locations.clone();
            self.inputs.extend(free.map(|free| (free, POSITION)));
            source = at(free.unwrap_or_default());
        }
        self.copy(POSITION, [source, position], vertex)
    }

    fn copy(
        &mut self,
        location: Location,
        [from, to]: [(Decoration, Operand); 2],
        vertex: u32,
    ) -> Result<(), Error> {
        let control = self.stage == Stage::TessellationControl;
        let patch_in = location.patch && self.stage == Stage::TessellationEvaluation;
        let patch_out = location.patch && control;
        let read = (self.stage != Stage::Vertex && !patch_in).then_some(PATCH_VERTICES);
        let written = (control && !patch_out).then_some(self.vertices);
        let ty = self.vector(location);
        let mut pointer = |class, decoration, patch: bool, length: Option<u32>| {
            let variable = self.variable(class, ty, length, decoration);
            if patch {
                self.code.decorate(variable, Decoration::Patch, []);
            }
            match length {
                Some(_) => self.element(class, ty, variable, vertex),
                None => Ok(variable),
            }
        };
        let from = pointer(StorageClass::Input, from, patch_in, read)?;
        let to = pointer(StorageClass::Output, to, patch_out, written)?;
        let value = self.code.load(ty, None, from, None, [])?;
        match control {
            true => self.store_on_two_paths(ty, to, value, vertex),
            false => self.code.store(to, value, None, []),
        }
    }

    /// Stores under a branch. If an output had only one value, a linker could move the next stage's
    /// work on it into this stage.
    fn store_on_two_paths(
        &mut self,
        ty: u32,
        to: u32,
        value: u32,
        vertex: u32,
    ) -> Result<(), Error> {
        let zero = self.constant(0);
        let code = &mut self.code;
        let (bool, null) = (code.type_bool(), code.constant_null(ty));
        let is_first = code.i_equal(bool, None, vertex, zero)?;
        let [first, others, after] = [(); 3].map(|()| code.id());
        code.selection_merge(after, SelectionControl::DONT_FLATTEN)?;
        code.branch_conditional(is_first, first, others, [])?;
        for (block, value) in [(first, value), (others, null)] {
            code.begin_block(Some(block))?;
            code.store(to, value, None, [])?;
            code.branch(after)?;
        }
        code.begin_block(Some(after)).map(drop)
    }

    pub fn write_levels(&mut self) -> Result<(), Error> {
        let float = self.code.type_float(32, None);
        let level = self.code.constant_bit32(float, 2_f32.to_bits());
        for (built_in, length) in [(BuiltIn::TessLevelOuter, 4), (BuiltIn::TessLevelInner, 2)] {
            let decoration = (Decoration::BuiltIn, Operand::BuiltIn(built_in));
            let levels = self.variable(StorageClass::Output, float, Some(length), decoration);
            self.code.decorate(levels, Decoration::Patch, []);
            for index in 0..length {
                let index = self.constant(index);
                let pointer = self.element(StorageClass::Output, float, levels, index)?;
                self.code.store(pointer, level, None, [])?;
            }
        }
        Ok(())
    }

    /// Traces a ray of which nothing is known, so that no kind of hit can be ruled out.
    pub fn trace(&mut self) -> Result<(), Error> {
        let (uint, float) = (self.code.type_int(32, 0), self.code.type_float(32, None));
        let [uvec2, uvec3, vec3] =
            [(uint, 2), (uint, 3), (float, 3)].map(|(of, count)| self.code.type_vector(of, count));
        let decoration = (Decoration::BuiltIn, Operand::BuiltIn(BuiltIn::LaunchIdKHR));
        let launch = self.variable(StorageClass::Input, uvec3, None, decoration);
        let decoration = (Decoration::Location, Operand::LiteralBit32(0));
        let payload = self.variable(StorageClass::RayPayloadKHR, uint, None, decoration);
        let code = &mut self.code;
        let launch = code.load(uvec3, None, launch, None, [])?;
        let address = code.vector_shuffle(uvec2, None, launch, launch, [0, 1])?;
        let structure = code.type_acceleration_structure_khr();
        let scene = code.convert_u_to_acceleration_structure_khr(structure, None, address)?;
        let any = code.composite_extract(uint, None, launch, [2])?;
        let ray = code.bitcast(vec3, None, launch)?;
        let [near, far] = [0, 1].map(|axis| code.composite_extract(float, None, ray, [axis]));
        code.trace_ray_khr(
            scene, any, any, any, any, any, ray, near?, ray, far?, payload,
        )
    }

    fn invocation(&mut self) -> Result<u32, Error> {
        let int = self.code.type_int(32, 1);
        let decoration = (Decoration::BuiltIn, Operand::BuiltIn(BuiltIn::InvocationId));
        let variable = self.variable(StorageClass::Input, int, None, decoration);
        self.code.load(int, None, variable, None, [])
    }

    /// The type that fills a location.
    fn vector(&mut self, Location { number, bits, .. }: Location) -> u32 {
        let needs = match (bits, number) {
            (16, _) => Some(Capability::StorageInputOutput16),
            (64, Number::Float) => Some(Capability::Float64),
            (64, _) => Some(Capability::Int64),
            _ => None,
        };
        needs.into_iter().for_each(|it| self.code.capability(it));
        let scalar = match number {
            Number::Float => self.code.type_float(bits, None),
            _ => self.code.type_int(bits, (number == Number::Signed).into()),
        };
        self.code
            .type_vector(scalar, if bits == 64 { 2 } else { 4 })
    }

    fn variable(
        &mut self,
        class: StorageClass,
        mut ty: u32,
        length: Option<u32>,
        (decoration, operand): (Decoration, Operand),
    ) -> u32 {
        if let Some(length) = length {
            let length = self.constant(length);
            ty = self.code.type_array(ty, length);
        }
        let pointer = self.code.type_pointer(None, class, ty);
        let id = self.code.id();
        // `Builder::variable` would declare it in the open block.
        let operands = vec![Operand::StorageClass(class)];
        let variable =
            rspirv::dr::Instruction::new(spirv::Op::Variable, Some(pointer), Some(id), operands);
        self.code.module_mut().types_global_values.push(variable);
        self.code.decorate(id, decoration, [operand]);
        self.variables.push(id);
        id
    }

    fn element(&mut self, class: StorageClass, ty: u32, array: u32, at: u32) -> Result<u32, Error> {
        let pointer = self.code.type_pointer(None, class, ty);
        self.code.access_chain(pointer, None, array, [at])
    }

    fn constant(&mut self, value: u32) -> u32 {
        let uint = self.code.type_int(32, 0);
        self.code.constant_bit32(uint, value)
    }
}
